package dataset

import (
	"bytes"
	"encoding/json"
	"slices"
	"testing"
)

// FuzzRead checks that whatever is read survives a pipe and a saved file, and
// that rows always encode as their site described them.
func FuzzRead(f *testing.F) {
	for _, text := range spellings {
		f.Add(text)
	}
	for text := range refusals {
		f.Add(text)
	}
	f.Add("a;b\n.5;10000,0\n")
	f.Add("+1 qid:1 0:1 7:2.5 # c\n-1\n")
	f.Fuzz(func(t *testing.T, text string) {
		table, err := parse(text, Format{})
		if err != nil {
			wantError(t, err, "in.csv")
			return
		}
		equal(t, piped(t, table).Fingerprint(), table.Fingerprint())
		// 1.5 among decimal commas is text, which no saved file can keep from being a number.
		strayPoint := slices.ContainsFunc(table.texts, func(text string) bool {
			_, ok := notation{point: '.'}.parse([]byte(text))
			return ok
		})
		if table.Len() > 0 && !strayPoint {
			equal(t, cellsOf(resaved(t, table)), cellsOf(table))
		}
		for _, missing := range []string{missingError, missingDrop, missingMean} {
			o := Options{Missing: missing}
			shards := must(table.Split(2, "block", 0, o))
			if _, err := Agree(summarise(t, shards, o), o, ""); err == nil {
				fit(t, shards, o, "")
			}
		}
	})
}

func FuzzReadTable(f *testing.F) {
	for _, table := range tablesOf(f, clean, "1 1:2 5:3\n0\n", "") {
		var pipe bytes.Buffer
		must(table.WriteTo(&pipe))
		f.Add(pipe.Bytes())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if table, err := ReadTable(bytes.NewReader(data)); err == nil {
			equal(t, piped(t, table).Fingerprint(), table.Fingerprint())
			table.Describe(0, "s0", Options{Missing: missingMean})
		}
	})
}

// FuzzPeerJSON checks that what passes Validate is safe to use.
func FuzzPeerJSON(f *testing.F) {
	o := Options{Missing: missingMean}
	tables := tablesOf(f, clean, "1 1:2 5:3\n0\n", "c,x,y\na,1,no\nb,2,yes\n")
	for _, table := range tables {
		f.Add(must(json.Marshal(table.Describe(0, "s0", o))))
	}
	f.Add([]byte(storedSchema))
	f.Fuzz(func(t *testing.T, data []byte) {
		use := func(schema *Schema) {
			check(t, schema.Validate())
			equal(t, len(schema.Features()), schema.Width())
			schema.ClassNames()
			for _, table := range tables {
				if rows, err := table.Encode(schema, true); err == nil {
					equal(t, rows.N+rows.Dropped, table.Len())
				}
				if rows, lines, err := table.EncodeNew(schema); err == nil {
					equal(t, rows.N, len(lines))
				}
			}
		}
		if schema := new(Schema); json.Unmarshal(data, schema) == nil && schema.Validate() == nil {
			use(schema)
		}
		if summary := new(Summary); json.Unmarshal(data, summary) == nil && summary.Validate() == nil {
			for _, s := range []*Summary{summary, Merge(summary, summary), Merge(tables[0].Describe(1, "s1", o), summary)} {
				if schema, err := Agree(s, o, ""); err == nil {
					use(schema)
				}
			}
		}
	})
}
