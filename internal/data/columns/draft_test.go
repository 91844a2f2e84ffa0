package columns

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/table"
)

// agreeInSteps asks as a leader does under masks, or else without them.
func agreeInSteps(t *testing.T, tables []*table.Table, o Options) (schema *Schema, err error) {
	for _, guarded := range []bool{true, false} {
		var all, facts *Summary
		var owns []*Summary
		for site, tab := range tables {
			own := Describe(tab, site, fmt.Sprint("s", site), o)
			if guarded {
				own = own.Guarded()
			}
			owns, all, facts = append(owns, own), Merge(all, own), Merge(facts, sent(t, own.Facts(site)))
		}
		if o.Masked {
			draft, err := NewDraft(facts, o)
			if err != nil {
				return nil, err
			}
			totals := make([]float64, draft.Len())
			for _, own := range owns {
				for k, count := range must(sent(t, draft).Counts(own)) {
					totals[k] += count
				}
			}
			all = must(draft.Complete(facts, totals))
		}
		if schema, err = Agree(all, o, o.Loss); !errors.Is(err, ErrWithheld) {
			break
		}
	}
	return schema, err
}

func TestTwoStepsAgreeAsOneDoes(t *testing.T) {
	wards := func(from, to int) string { return "c,y\n" + numbered("ward%d,%d\n", from, to) }
	for name, c := range map[string]struct {
		sites   []string
		options Options
		refused bool
	}{
		"other orders, no rows": {[]string{"", rows("c,x,y", "b,1,0"), rows("y,x,c", "1,2,a")}, Options{}, false},
		"spellings":             {[]string{rows("c,x,y", "b,1,no a,2,yes"), rows("C,X,Y", "B,4,YES z,8,NO")}, Options{}, false},
		"twins":                 {[]string{rows("c,t,T,y", "a,1,2,0 A,3,4,1"), rows("c,t,T,y", "a,5,6,1")}, Options{}, false},
		"gaps filled":           {[]string{rows("x,c,y", "1,a,.5 ,b,2 7,b,"), rows("x,c,y", "8,,4")}, Options{Missing: missingMean}, false},
		"gaps dropped":          {[]string{rows("x,y", "?,1"), zeroAndOne}, Options{Missing: missingDrop}, false},
		"0/1 and ±1":            {[]string{zeroAndOne, rows("x,y", "3,-1 4,1")}, Options{}, false},
		"listed, of two kinds":  {[]string{rows("x,y", "1,2 2,0"), rows("x,y", "3,ILL 4,well")}, positive("2", "ill"), false},
		"LIBSVM":                {[]string{"1 1:5\n", "-1 3:6\n"}, Options{}, false},
		"levels that recur":     {[]string{wards(0, 3), wards(0, 3), wards(1, 3)}, Options{}, false},
		"identifiers":           {[]string{wards(0, 5), wards(5, 10)}, Options{}, true},
		"a column lacking":      {[]string{zeroAndOne, rows("z,y", "1,0")}, Options{}, true},
		"numbers and text":      {[]string{zeroAndOne, rows("x,y", "low,0")}, Options{}, true},
		"coded unlike":          {[]string{zeroAndOne, rows("x,y", "1,1 2,2")}, Options{}, true},
	} {
		t.Run(name, func(t *testing.T) {
			want, refusal := agreeInSteps(t, tablesOf(t, c.sites...), c.options)
			equal(t, refusal != nil, c.refused)
			c.options.Masked = true
			got, err := agreeInSteps(t, tablesOf(t, c.sites...), c.options)
			if equal(t, fmt.Sprint(err), fmt.Sprint(refusal)); got != nil {
				got.Idle = nil
			}
			equal(t, got, want)
		})
	}
}

func TestFactsDoNotChangeWithCountsOrAmounts(t *testing.T) {
	facts := func(text string, o Options) string {
		o.Masked = true
		return string(must(json.Marshal(Describe(tablesOf(t, text)[0], 1, "s1", o).Guarded().Facts(1))))
	}
	few := rows("x,c,y", "1.5,a,0 2.5,b,1 7.5,b,1")
	many := few + strings.Repeat("9.25,a,1\n", 7) + "?,a,0\n"
	for _, o := range []Options{{Missing: missingDrop}, {Missing: missingMean, Positive: []string{"1"}}} {
		equal(t, facts(many, o), facts(few, o))
	}
	equal(t, facts(many, Options{}), facts(few+"?,a,0\n", Options{}))
	equal(t, facts("id,y\n"+numbered("p%d,%d\n", 0, 5), Options{}), facts("id,y\n"+numbered("q%d,%d\n", 0, 8), Options{}))
}

func TestADraftCannotSetOneSitesTotalApart(t *testing.T) {
	own := Describe(tablesOf(t, rows("x,c,y", "1,a,0 2,b,1"))[0], 0, "s0", Options{})
	for name, change := range map[string]func(*Draft){
		"a place for another spelling": func(d *Draft) { d.Columns = append(d.Columns, draftColumn{Name: "X", Summed: true}) },
		"another column":               func(d *Draft) { d.Columns[0].Name = "z" },
		"a sum of categories":          func(d *Draft) { d.Columns[1].Summed = true },
		"a level left out":             func(d *Draft) { d.Columns[1].Levels = slices.Delete(d.Columns[1].Levels, 0, 1) },
	} {
		draft := must(NewDraft(own.Facts(0), Options{}))
		must(draft.Counts(own))
		change(draft)
		if _, err := draft.Counts(own); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}
