package columns

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/datafile"
)

func TestAFirstReleaseSchemaKeepsItsRules(t *testing.T) {
	var schema Schema
	check(t, json.Unmarshal([]byte(`{"loss":"logistic","rows":4,"missing":"error","label":{"name":"y","positive":["-1'"],"negative":["'1'"]},
		"columns":[{"name":"c","levels":["#NULL!","42","YES","yes"],"shares":[0.25,0.25,0.25,0.25]}]}`), &schema))
	check(t, schema.Validate())
	tab := tablesOf(t, "c,y\n#NULL!,'1'\n042,'-1'\n0042,'1'\nYES,'1'\nyes,'-1'\n")[0]
	equal(t, matrix(must(Encode(tab, &schema, "", false))), [][]float64{{0, 0, 0, 0}, {1, 0, 0, 1}, {1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 1}})
	_, _, err := EncodeNew(tablesOf(t, "c,y\nYes,'1'\n")[0], &schema, "")
	wantError(t, err, "never saw")
	_, class := schema.ClassNames()
	equal(t, datafile.CSVText(class), "'-1'")
	// As that release computed it, for its checkpoints.
	equal(t, tab.Fingerprint(), "f31a7b4fbf98cd08e52326d1dd7f76f3717e188b978a4eae497901309f025965")
}

func TestARunWithTheFirstReleaseIsRefusedWhereItWouldDiffer(t *testing.T) {
	const old = `agent "old"`
	for name, c := range map[string]struct {
		sites   []string
		options Options
	}{
		"names":           {[]string{zeroAndOne, rows("X,y", "1,0")}, Options{}},
		"a flag":          {[]string{zeroAndOne}, Options{Label: "Y"}},
		"levels":          {[]string{rows("c,y", "a,0 b,1"), rows("c,y", "A,0")}, Options{}},
		"classes":         {[]string{noAndYes}, positive("YES")},
		"zeros":           {[]string{bothCodes}, codes},
		"an error cell":   {[]string{rows("x,y", "1,0 2,1 3,#NULL!")}, Options{Positive: []string{"1"}, Missing: missingDrop}},
		"apostrophes":     {[]string{rows("x,y", "1,'1' 2,'-1'")}, Options{}},
		"no intercept":    {[]string{rows("c,y", "a,0 b,1")}, Options{NoIntercept: true}},
		"unlike outcomes": {[]string{zeroAndOne, rows("x,y", "1,1 2,2")}, Options{}},
	} {
		t.Run(name, func(t *testing.T) {
			c.options.FirstRelease = old
			_, err := Agree(summarise(t, tablesOf(t, c.sites...), c.options), c.options, "")
			wantError(t, err, "upgrade peeropt for "+old)
		})
	}
	// What a site of that release sends.
	for level, o := range map[string]Options{"#NULL!": {}, "-1'": {}, "A": {}, "b": {NoIntercept: true}} {
		summary := summarise(t, tablesOf(t, rows("c,y", "a,0 z,1")), Options{FirstRelease: old})
		summary.Columns[0].Levels, o.FirstRelease = map[string]int{"a": 2, level: 2}, old
		_, err := Agree(summary, o, "")
		wantError(t, err, "upgrade peeropt for "+old)
	}
}

func TestARunWithTheFirstReleaseUsesOnlyWhatItKnows(t *testing.T) {
	o := Options{FirstRelease: "the coordinator", Categorical: []string{"n"}, Positive: []string{"1.0"}, Ignore: []string{"note"}}
	schema, sites := fit(t, tablesOf(t, rows("note,n,c,y", "#REF!,01,a,0 x,02,A,1"), rows("n,c,y", "2,a,01")), o, "")
	schema.Notes = nil
	equal(t, fmt.Sprint(schema.Rules, schema.Features(), schema.Label), fmt.Sprint(0, []string{"n=2", "c=a"}, Label{Name: "y", Positive: o.Positive, Rest: true}))
	equal(t, halves(sites), [][]float64{{0, 1, 0}, {1, 0, 1}, {1, 1, 1}})
}

func TestWhatAnOldLeaderAgreedIsChecked(t *testing.T) {
	o := Options{FirstRelease: `agent "old"`, OldLeader: true}
	for _, c := range []struct {
		loss, refusal string
		levels        []string
	}{
		{logistic, "", []string{"a", "b"}},
		{logistic, cannotFoldValues, []string{"A", "a", "b"}},
		{logistic, cannotReadErrors, []string{"#NULL!", "a", "b"}},
		{squares, "two classes here", []string{"a", "b"}},
	} {
		tab := tablesOf(t, "c,y\n"+strings.Repeat("a,0\nb,1\n", 10))[0]
		schema := &Schema{Loss: c.loss, Missing: missingError, Label: Label{Name: "y"}, Columns: []Column{{Name: "c", Levels: c.levels, Shares: make([]float64, len(c.levels))}}}
		if c.loss == logistic {
			schema.Label.Positive = []string{"1"}
		}
		if err := CheckOldLeader(tab, schema, must(Encode(tab, schema, "", false)), o); c.refusal == "" {
			check(t, err)
		} else {
			wantError(t, err, c.refusal, o.FirstRelease)
		}
	}
}
