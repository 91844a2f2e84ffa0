package policy

import (
	"slices"
	"strconv"
	"strings"

	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// siteEffects is the entry of Columns that lets a formula use the site's name.
const siteEffects = "site"

// Offer returns the table without the columns that the policy does not list, so that nothing later can use or name them.
// It also returns the entries that name no column.
func (p *Policy) Offer(t *table.Table) (offered *table.Table, unmatched []string) {
	if t.Sparse {
		return p.offerIndices(t)
	}
	var kept []int
	for _, entry := range p.Columns {
		found := columnsNamed(t, literal.Clean(entry))
		if kept = append(kept, found...); found == nil && entry != siteEffects {
			unmatched = append(unmatched, entry)
		}
	}
	slices.Sort(kept)
	return t.Narrowed(slices.Compact(kept)), unmatched
}

// columnsNamed takes another spelling only if the file has just one.
func columnsNamed(t *table.Table, name string) []int {
	var exact, alike []int
	key := literal.Key(name)
	for j := range t.Names {
		if t.Name(j) == name {
			exact = append(exact, j)
		} else if literal.Key(t.Name(j)) == key {
			alike = append(alike, j)
		}
	}
	if exact == nil && len(alike) == 1 {
		return alike
	}
	return exact
}

// offerIndices reads entries such as "7" and "1-123". A LIBSVM file is of no use without "label".
func (p *Policy) offerIndices(t *table.Table) (offered *table.Table, unmatched []string) {
	var ranges [][2]int
	for _, entry := range p.Columns {
		from, to, isRange := strings.Cut(entry, "-")
		if !isRange {
			to = from
		}
		first, firstErr := strconv.Atoi(from)
		last, lastErr := strconv.Atoi(to)
		if firstErr == nil && lastErr == nil {
			ranges = append(ranges, [2]int{first, last})
		} else if entry != t.Names[0] {
			unmatched = append(unmatched, entry)
		}
	}
	if !slices.Contains(p.Columns, t.Names[0]) {
		return t.Narrowed(nil), unmatched
	}
	return t.WithIndices(func(index int) bool {
		return slices.ContainsFunc(ranges, func(r [2]int) bool { return r[0] <= index && index <= r[1] })
	}), unmatched
}
