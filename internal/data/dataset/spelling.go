package dataset

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Spellings with the same key are one name, level or class, unless some file holds both.
// Those that a file holds together are called twins.

// keyOf sets aside case, leading zeros and enclosing apostrophes.
func keyOf(spelling string) string {
	if inApostrophes(spelling) {
		spelling = spelling[1 : len(spelling)-1]
	}
	if zeros := paddingOf(spelling); zeros > 0 {
		sign := strings.IndexByte(spelling, '0')
		spelling = spelling[:sign] + spelling[sign+zeros:]
	}
	if strings.ContainsFunc(spelling, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return norm.NFC.String(cases.Fold().String(spelling))
	}
	return strings.ToLower(spelling)
}

func inApostrophes(s string) bool {
	return len(s) > 2 && s[0] == '\'' && s[1] != '\'' && s[len(s)-1] == '\''
}

// paddingOf counts the zeros that stand before another digit at the start of text, after any minus.
func paddingOf[T string | []byte](text T) (zeros int) {
	i := 0
	if len(text) > 0 && text[0] == '-' {
		i++
	}
	for ; i+1 < len(text) && text[i] == '0' && text[i+1]-'0' <= 9; i++ {
		zeros++
	}
	return zeros
}

func padded(number string, zeros int) string {
	if zeros == 0 {
		return number
	}
	digits := strings.TrimPrefix(number, "-")
	return number[:len(number)-len(digits)] + strings.Repeat("0", zeros) + digits
}

// asWritten spells a value from a flag as Table.written would spell it in a cell.
func asWritten(entry string) string {
	entry = cleanText(entry)
	if number, ok := parseNumber([]byte(entry), '.'); ok {
		return padded(spellNumber(number), paddingOf(entry))
	}
	return entry
}

func groupByKey(spellings []string) map[string][]string {
	groups := make(map[string][]string, len(spellings))
	for _, spelling := range spellings {
		key := keyOf(spelling)
		groups[key] = append(groups[key], spelling)
	}
	return groups
}

// twins returns the column's twins in the whole file, sorted.
func (t *Table) twins(column int) []string {
	if t.Shard {
		return t.Twins[column]
	}
	type form struct {
		cell  uint64
		zeros int
	}
	forms, spellings := map[form]bool{}, map[string]bool{}
	anyPadded := slices.ContainsFunc(t.zeros, func(row []uint8) bool { return row != nil && row[column] > 0 })
	for i, row := range t.cells {
		if cell := row[column]; isText(cell) || anyPadded && isNumber(cell) {
			if f := (form{bitsOf(cell), t.zerosAt(i, column)}); !forms[f] {
				forms[f], spellings[t.written(i, column)] = true, true
			}
		}
	}
	var twins []string
	for _, group := range groupByKey(slices.Collect(maps.Keys(spellings))) {
		if len(group) > 1 {
			twins = append(twins, group...)
		}
	}
	slices.Sort(twins)
	return twins
}

// twinsLike returns the column's twins that share a key with one of the given spellings.
func (t *Table) twinsLike(column int, spellings map[string]int) []string {
	groups := groupByKey(slices.Collect(maps.Keys(spellings)))
	twins := slices.DeleteFunc(slices.Clone(t.twins(column)), func(twin string) bool {
		return groups[keyOf(twin)] == nil || len(twin) > maxNameBytes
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
	twins, first := groupByKey(c.Twins), map[string]string{}
	for _, spelling := range spellings {
		level, key := spelling, keyOf(spelling)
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
		quote(c.Name), quoteAll(twins), c.TwinsAt, quote(spelling))
}

// foldColumns joins the columns whose names sites spell differently. They must be in the order of sites.
func foldColumns(columns []*columnSummary) (folded []*columnSummary) {
	exact, place := map[string]bool{}, map[string]int{}
	for _, c := range columns {
		if c.Exact {
			exact[keyOf(c.Name)] = true
		}
	}
	for _, c := range columns {
		key, column := keyOf(c.Name), *c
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
			key := keyOf(spelling)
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
	if k, ok = m.byKey[keyOf(spelling)]; !ok {
		return unmatched
	}
	if m.twins != nil && slices.Contains(m.twins(), spelling) {
		k = unmatched
	}
	m.exact[spelling] = k
	return k
}
