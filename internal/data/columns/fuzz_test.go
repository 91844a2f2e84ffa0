package columns

import (
	"encoding/json"
	"testing"

	"github.com/peeropt/peeropt/internal/data/datafile"
)

// FuzzEncode checks that rows always encode as their site described them.
func FuzzEncode(f *testing.F) {
	for _, text := range []string{clean, "a;b\n.5;10000,0\n", "+1 qid:1 0:1 7:2.5 # c\n-1\n"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		tab, err := parse(text, datafile.Format{})
		if err != nil {
			return
		}
		for _, missing := range []string{missingError, missingDrop, missingMean} {
			o := Options{Missing: missing}
			shards := must(tab.Split(2, "block", 0, o))
			if _, err := Agree(summarise(t, shards, o), o, ""); err == nil {
				fit(t, shards, o, "")
			}
		}
	})
}

// FuzzPeerJSON checks that what passes Validate is safe to use.
func FuzzPeerJSON(f *testing.F) {
	o := Options{Missing: missingMean}
	tables := tablesOf(f, clean, "1 1:2 5:3\n0\n", "c,x,y\na,1,no\nb,2,yes\n")
	for _, tab := range tables {
		f.Add(must(json.Marshal(Describe(tab, 0, "s0", o))))
	}
	f.Add([]byte(storedSchema))
	f.Fuzz(func(t *testing.T, data []byte) {
		use := func(schema *Schema) {
			check(t, schema.Validate())
			equal(t, len(schema.Features()), schema.Width())
			schema.ClassNames()
			for _, tab := range tables {
				if rows, err := Encode(tab, schema, "", true); err == nil {
					equal(t, rows.N+rows.Dropped, tab.Len())
				}
				if rows, lines, err := EncodeNew(tab, schema, ""); err == nil {
					equal(t, rows.N, len(lines))
				}
			}
		}
		if schema := new(Schema); json.Unmarshal(data, schema) == nil && schema.Validate() == nil {
			use(schema)
		}
		if summary := new(Summary); json.Unmarshal(data, summary) == nil && summary.Validate() == nil {
			for _, s := range []*Summary{summary, Merge(summary, summary), Merge(Describe(tables[0], 1, "s1", o), summary)} {
				if schema, err := Agree(s, o, ""); err == nil {
					use(schema)
				}
			}
		}
	})
}
