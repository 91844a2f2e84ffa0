package topology

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestNaturalOrder(t *testing.T) {
	ordered := []string{"", "-", "0", "00", "2", "10", "99999999999999999999", "Site9", "site", "site-1", "site02", "site2", "site2a", "site10", "sitea"}
	for i, a := range ordered {
		for j, b := range ordered {
			if (NaturalOrder(a, b) < 0) != (i < j) {
				t.Errorf("NaturalOrder(%q, %q) is %d", a, b, NaturalOrder(a, b))
			}
		}
	}
	name := rapid.StringMatching(`[-019a]{0,4}`)
	rapid.Check(t, func(t *rapid.T) {
		names := rapid.SliceOfDistinct(name, rapid.ID).Draw(t, "names")
		slices.SortFunc(names, NaturalOrder)
		for i, a := range names {
			for _, b := range names[i+1:] {
				if NaturalOrder(a, b) >= 0 || NaturalOrder(b, a) <= 0 {
					t.Fatalf("%q and %q are out of order", a, b)
				}
			}
		}
	})
}
