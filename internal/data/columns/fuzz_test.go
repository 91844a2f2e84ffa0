package columns

import (
	"encoding/json"
	"strings"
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

// FuzzFormula does the same for any formula.
func FuzzFormula(f *testing.F) {
	for _, text := range []string{"y ~ .*site - 1", "cbind(k, x) ~ factor(k):I(c == 'a') + offset(log(x))", "Surv(x, k > 1) ~ c/y", "c ~ 1"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, missing := range []string{missingDrop, missingMean} {
			o := Options{Formula: text, Missing: missing, RowWeights: "k"}
			schema, _, err := trySites(t, o, csv("c,x,k,y", "a,1,01,.5 b,?,2,1 ?,2,0,3 z,4,2,?"), "", csv("y,K,x,c", "2,1,3,A 0,1,5,z"))
			if err == nil {
				equal(t, len(schema.Features()), schema.Width())
				_, _, _ = EncodeNew(tablesOf(t, csv("x,c,k", "1,new,? 2,a,1"))[0], schema, "s0")
				schema.Centre()
			} else if strings.Contains(err.Error(), "malformed") {
				t.Fatal(err)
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
	f.Add([]byte(storedRecipe))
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
