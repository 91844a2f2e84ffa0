package columns

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/peeropt/peeropt/internal/data/formula"
	"github.com/peeropt/peeropt/internal/data/literal"
)

// factor is something with levels, the first of which is its baseline.
type factor struct {
	names   []string // as in the model, and the column inside factor()
	levels  []string
	promote func(level int)
}

func toFront[T any](list []T, k int) {
	first := list[k]
	copy(list[1:k+1], list)
	list[0] = first
}

func namesOf(name string, e *formula.Expr) []string {
	if e != nil {
		if column, ok := e.Column(); ok {
			return []string{name, column}
		}
	}
	return []string{name}
}

// factors lists the label and the columns that have a baseline to choose. The formula and its model may be nil.
func (s *Schema) factors(f *formula.Formula, m *formula.Model) (all []factor) {
	var response *formula.Expr
	if f != nil {
		response = f.Response
	}
	switch label := &s.Label; {
	case s.Loss == multinomial:
		all = append(all, factor{namesOf(label.Name, response), label.Classes, func(k int) { toFront(label.Classes, k) }})
	case s.Loss == logistic && len(label.Negative) == 1 && !label.Rest:
		classes := slices.Concat(label.Negative, label.Positive)
		all = append(all, factor{namesOf(label.Name, response), classes, func(k int) {
			if toFront(classes, k); k == 1 {
				label.Negative, label.Positive, s.LabelMean = label.Positive, label.Negative, 1-s.LabelMean
			}
		}})
	}
	for j, c := range s.Columns {
		var variable *formula.Expr
		if m != nil {
			variable = m.Variables[j]
		}
		if len(c.Levels) > 0 {
			all = append(all, factor{namesOf(c.Name, variable), c.Levels, func(k int) { toFront(c.Levels, k); toFront(c.Shares, k) }})
		}
	}
	return all
}

// levelIn reads the entry as COL=LEVEL for this factor. Either side may hold a further =.
func (f factor) levelIn(entry string, same func(a, b string) bool) (string, bool) {
	for at, r := range entry {
		if r == '=' && slices.ContainsFunc(f.names, func(name string) bool { return same(name, literal.Clean(entry[:at])) }) {
			return literal.AsWritten(entry[at+1:]), true
		}
	}
	return "", false
}

func exactly(a, b string) bool { return a == b }
func alike(a, b string) bool   { return literal.Key(a) == literal.Key(b) }

// setReferences moves the levels in --reference to the front.
func setReferences(factors []factor, entries []string) error {
	done := map[int]bool{}
	for _, entry := range entries {
		before := len(done)
		for _, same := range []func(a, b string) bool{exactly, alike} {
			for k, f := range factors {
				level, ok := f.levelIn(entry, same)
				if !ok {
					continue
				}
				if done[k] {
					return fmt.Errorf("--reference gives two baselines for %s", literal.Quote(f.names[0]))
				}
				if err := f.setBaseline(level); err != nil {
					return err
				}
				done[k] = true
			}
			if len(done) > before {
				break
			}
		}
		if len(done) == before {
			return noSuchFactor(factors, entry)
		}
	}
	return nil
}

func noSuchFactor(factors []factor, entry string) error {
	var names []string
	for _, f := range factors {
		names = append(names, f.names[0])
	}
	return fmt.Errorf("--reference %s names no factor of the model, which has %s; a column of numbers is one only in --categorical or factor()",
		literal.Quote(entry), cmp.Or(literal.QuoteAll(names), "none"))
}

func (f factor) setBaseline(level string) error {
	known := map[string]int{}
	for k, level := range f.levels {
		known[level] = k
	}
	k := newMatcher(known, true, nil).find(level)
	if k == unmatched {
		return fmt.Errorf("--reference: %s has no level %s in the rows that are used, only %s", literal.Quote(f.names[0]), literal.Quote(level), literal.QuoteAll(f.levels))
	}
	f.promote(k)
	return nil
}
