package columns

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"github.com/peeropt/peeropt/internal/data/table"
)

// indexOffer is the LIBSVM indices that some sites' policies list. Without Ranges it is all of them.
type indexOffer struct {
	At     *origin      `json:"at"`
	Ranges table.Ranges `json:"ranges"`
}

func (o indexOffer) has(index int) bool { return o.Ranges == nil || o.Ranges.Has(index) }

func mergeOffers(a, b []indexOffer) []indexOffer {
	all := slices.Concat(a, b)
	slices.SortFunc(all, func(p, q indexOffer) int { return cmp.Compare(p.At.Site, q.At.Site) })
	var distinct []indexOffer
	for _, o := range all {
		if !slices.ContainsFunc(distinct, func(d indexOffer) bool { return reflect.DeepEqual(d.Ranges, o.Ranges) }) {
			distinct = append(distinct, o)
		}
	}
	return distinct
}

// sameOffers refuses an index that only some sites offer, since at the others it would pass for zeros.
func sameOffers(offers []indexOffer, used IndexRange) error {
	edges := []int{used.First}
	for _, o := range offers {
		for _, r := range o.Ranges {
			edges = append(edges, r[0], r[1]+1)
		}
	}
	slices.Sort(edges)
	for _, index := range slices.Compact(edges) {
		with := slices.IndexFunc(offers, func(o indexOffer) bool { return o.has(index) })
		without := slices.IndexFunc(offers, func(o indexOffer) bool { return !o.has(index) })
		if used.First <= index && index <= used.Last && with >= 0 && without >= 0 {
			return fmt.Errorf("%s offers LIBSVM index %d, but the policy of %s lacks it in columns; have all sites list the same indices", offers[with].At, index, offers[without].At)
		}
	}
	return nil
}
