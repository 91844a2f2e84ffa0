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

// offer returns the table without the columns that the policy does not list, so that nothing later can use or name them.
func (p *Policy) offer(t *table.Table) *table.Table {
	if t.Sparse {
		return p.offerIndices(t)
	}
	return t.Narrowed(p.offeredColumns(t))
}

func (p *Policy) offeredColumns(t *table.Table) (offered []int) {
	for _, entry := range p.Columns {
		offered = append(offered, columnsNamed(t, literal.Clean(entry))...)
	}
	slices.Sort(offered)
	return slices.Compact(offered)
}

// Unmatched lists the entries of Columns that name nothing in the table.
func (p *Policy) Unmatched(t *table.Table) []string {
	return slices.DeleteFunc(slices.Clone(p.Columns), func(entry string) bool {
		if t.Sparse {
			_, isRange := parseRange(entry)
			return isRange || entry == t.Names[0]
		}
		return entry == siteEffects || columnsNamed(t, literal.Clean(entry)) != nil
	})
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

// parseRange reads an entry such as "7" or "1-123".
func parseRange(entry string) (indices [2]int, ok bool) {
	from, to, isRange := strings.Cut(entry, "-")
	if !isRange {
		to = from
	}
	first, firstErr := strconv.Atoi(from)
	last, lastErr := strconv.Atoi(to)
	return [2]int{first, last}, firstErr == nil && lastErr == nil
}

// offerIndices leaves nothing of a LIBSVM file without "label".
func (p *Policy) offerIndices(t *table.Table) *table.Table {
	if !slices.Contains(p.Columns, t.Names[0]) {
		return t.Narrowed(nil)
	}
	var ranges table.Ranges
	for _, entry := range p.Columns {
		if indices, ok := parseRange(entry); ok {
			ranges = append(ranges, indices)
		}
	}
	return t.WithIndices(ranges)
}
