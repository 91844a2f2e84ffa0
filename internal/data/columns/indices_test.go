package columns

import (
	"testing"

	"github.com/peeropt/peeropt/internal/data/table"
)

func TestSitesMustOfferTheSameIndices(t *testing.T) {
	const file = "0 1:1 2:1 3:1\n1 1:2 2:5 3:2\n1 1:3 2:2 3:7\n"
	for name, c := range map[string]struct {
		offers  [2]table.Ranges
		refusal string
	}{
		"the same gap":        {[2]table.Ranges{{{1, 1}, {3, 3}}, {{3, 9}, {1, 1}}}, ""},
		"all, and no policy":  {[2]table.Ranges{{{1, 3}}, nil}, ""},
		"a gap at one site":   {[2]table.Ranges{{{1, 1}, {3, 3}}, {{1, 3}}}, `site "s1" offers LIBSVM index 2, but the policy of site "s0"`},
		"fewer than the file": {[2]table.Ranges{nil, {{1, 2}}}, `site "s0" offers LIBSVM index 3, but the policy of site "s1"`},
		"none":                {[2]table.Ranges{nil, {}}, `index 1,`},
	} {
		t.Run(name, func(t *testing.T) {
			tables, o := tablesOf(t, file, file), Options{Masked: true}
			for site, offer := range c.offers {
				if offer != nil {
					tables[site] = tables[site].WithIndices(offer)
				}
			}
			summary := summarise(t, tables, o)
			equal(t, summary.Facts(0).Offers, summary.Offers)
			if _, err := Agree(summary, o, ""); c.refusal == "" {
				check(t, err)
			} else {
				wantError(t, err, c.refusal)
			}
		})
	}
}
