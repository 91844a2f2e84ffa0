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

// agreeGuarded asks as a leader does, and returns all that left the sites.
func agreeGuarded(t *testing.T, tables []*table.Table, o Options) (travelled string, err error) {
	for _, guarded := range []bool{true, false} {
		var all *Summary
		for site, tab := range tables {
			own := Describe(tab, site, fmt.Sprint("s", site), o)
			if guarded {
				own = own.Guarded()
			}
			travelled += string(must(json.Marshal(own)))
			all = sent(t, Merge(all, sent(t, own)))
		}
		if _, err = Agree(all, o, ""); !errors.Is(err, ErrWithheld) {
			break
		}
	}
	return travelled + fmt.Sprint(err), err
}

func TestIdentifiersStayAtTheirSite(t *testing.T) {
	names := func(from, to int) string { return numbered("secret%d,%d\n", from, to) }
	visits := func(n int) string { return strings.Repeat("secret,1\n", n) }
	var tiny []string
	for site := range 300 {
		tiny = append(tiny, names(2*site, 2*site+2))
	}
	for name, sites := range map[string][]string{
		"one repeat, beside a large site": {names(0, 50), names(50, 56) + visits(2)},
		"one repeat, alone":               {names(0, 14) + visits(2)},
		"one frequent patient":            {names(0, 8) + visits(30)},
		"mostly one placeholder":          {names(0, 80) + visits(500)},
		"three rows":                      {names(0, 1) + visits(2)},
		"blanked at the large site":       {strings.Repeat("anonymous,0\n", 100), names(0, 6) + visits(2)},
		"visits at the large site":        {strings.Repeat(numbered("p%d,%d\n", 0, 60), 3), names(0, 9) + visits(2)},
		"a patient at two small sites":    {names(0, 5), names(4, 9)},
		"a few tiny sites":                tiny[:3],
		"many tiny sites":                 tiny,
	} {
		for _, o := range []Options{{}, {Label: "id", Positive: []string{"x"}}} {
			t.Run(name+" "+o.Label, func(t *testing.T) {
				var tables []*table.Table
				for _, site := range sites {
					tables = append(tables, tablesOf(t, "id,y\n"+site)...)
				}
				travelled, err := agreeGuarded(t, tables, o)
				wantError(t, err, `"id"`, "identifier")
				equal(t, strings.Contains(travelled, "secret"), false)
			})
		}
	}
	travelled, err := agreeGuarded(t, tablesOf(t, "id,y\n"+names(0, 6)+visits(2)), Options{FirstRelease: "the coordinator"})
	wantError(t, err, "identifier", "the coordinator")
	equal(t, strings.Contains(travelled, "secret"), false)
}

func TestSmallSitesMaySendCategories(t *testing.T) {
	wards := func(from, to int) string { return "c,y\n" + numbered("ward%d,%d\n", from, to) }
	large := wards(0, 40) + strings.Repeat(numbered("ward%d,%d\n", 0, 40), 2)
	for name, sites := range map[string][]string{
		"known at a large site": {large, wards(3, 11)},
		"two of its own":        {large, wards(50, 52)},
		"one row each":          slices.Repeat([]string{wards(0, 1), wards(1, 2), wards(2, 3)}, 2),
		"a rare level":          {wards(0, 2) + strings.Repeat("ward0,0\n", 20)},
	} {
		if _, err := agreeGuarded(t, tablesOf(t, sites...), Options{}); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}
