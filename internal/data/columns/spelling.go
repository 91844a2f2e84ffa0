package columns

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// checkCode refuses, as the name of a level or a group, a number whose last digits were rounded away as it was read.
func checkCode(t *table.Table, row, column int) *table.Error {
	if math.Abs(t.Cells[row][column]) >= 1<<53 {
		return t.CellError(row, column, "a number with so many digits cannot be told from its neighbours; put a letter before each such code, or store the column as text in Parquet or a data frame")
	}
	return nil
}

// twinsLike returns the column's twins that share a key with one of the given spellings.
func twinsLike(t *table.Table, column int, spellings map[string]int) []string {
	groups := literal.GroupByKey(slices.Collect(maps.Keys(spellings)))
	twins := slices.DeleteFunc(slices.Clone(t.TwinsOf(column)), func(twin string) bool {
		return groups[literal.Key(twin)] == nil || len(twin) > table.MaxNameBytes
	})
	return twins[:min(len(twins), maxLevels)]
}

// foldLevels counts the rows of each level under the spelling of the first site that has it.
// also leads from the other spellings to that one.
func (c *columnSummary) foldLevels() (counts map[string]int, also map[string]string, err error) {
	counts = make(map[string]int, len(c.Levels))
	spellings := slices.SortedFunc(maps.Keys(c.Levels), func(a, b string) int {
		return cmp.Or(cmp.Compare(c.FirstAt[a], c.FirstAt[b]), strings.Compare(a, b))
	})
	twins, first := literal.GroupByKey(c.Twins), map[string]string{}
	for _, spelling := range spellings {
		level, key := spelling, literal.Key(spelling)
		switch {
		case slices.Contains(twins[key], spelling):
		case twins[key] != nil:
			return nil, nil, c.ambiguous(spelling, twins[key])
		case first[key] == "":
			first[key] = spelling
		default:
			if level = first[key]; also == nil {
				also = map[string]string{}
			}
			also[spelling] = level
		}
		counts[level] += c.Levels[spelling]
	}
	return counts, also, nil
}

func (c *columnSummary) ambiguous(spelling string, twins []string) error {
	return fmt.Errorf("in column %s, %s are different because %s has them in one file, so %s could be any of them; spell it as one of those, or correct them if they are the same",
		literal.Quote(c.Name), literal.QuoteAll(twins), c.TwinsAt, literal.Quote(spelling))
}

// foldColumns joins the columns whose names sites spell differently. They must be in the order of sites.
func foldColumns(columns []*columnSummary) (folded []*columnSummary) {
	exact, place := map[string]bool{}, map[string]int{}
	for _, c := range columns {
		if c.Exact {
			exact[literal.Key(c.Name)] = true
		}
	}
	for _, c := range columns {
		key, column := literal.Key(c.Name), *c
		if column.Exact = exact[key]; column.Exact {
			folded = append(folded, &column)
			continue
		}
		column.Lacking = column.Absent
		if k, ok := place[key]; ok {
			folded[k] = mergeColumns(folded[k], &column)
			continue
		}
		place[key], folded = len(folded), append(folded, &column)
	}
	return folded
}

// matcher finds one column's cells among the levels or classes of a schema.
type matcher struct {
	exact map[string]int
	byKey map[string]int // nil if only exact spellings match
	// twins lists the spellings that the file keeps apart, which match only exactly. It may be nil.
	twins func() []string
}

const unmatched = -1

func newMatcher(exact map[string]int, folds bool, twins func() []string) *matcher {
	m := &matcher{exact: exact, twins: twins}
	if folds {
		m.byKey = make(map[string]int, len(exact))
		for spelling, k := range exact {
			key := literal.Key(spelling)
			if other, ok := m.byKey[key]; ok && other != k {
				k = unmatched
			}
			m.byKey[key] = k
		}
	}
	return m
}

func (m *matcher) find(spelling string) int {
	k, ok := m.exact[spelling]
	if ok {
		return k
	}
	if k, ok = m.byKey[literal.Key(spelling)]; !ok {
		return unmatched
	}
	if m.twins != nil && slices.Contains(m.twins(), spelling) {
		k = unmatched
	}
	m.exact[spelling] = k
	return k
}
