package columns

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/data/formula"
	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// maxProducts keeps a short formula from exhausting a site's memory.
const maxProducts = 1 << 30

// agreeTerms orders the agreed columns as the formula's variables, and decides what features they give.
func (s *Schema) agreeTerms(f *formula.Formula, columns []*columnSummary, o Options) (*formula.Model, error) {
	for _, c := range columns {
		if c.InDot {
			s.Recipe.Dot = append(s.Recipe.Dot, c.Name)
		}
	}
	m, err := f.Expand(s.Recipe.Dot)
	if err != nil {
		return nil, fmt.Errorf("--formula: %w", err)
	}
	agreed := make(map[string]Column, len(s.Columns))
	for _, c := range s.Columns {
		agreed[c.Name] = c
	}
	s.Columns = nil
	for _, v := range m.Variables {
		c, ok := agreed[v.Name()]
		if !ok {
			return nil, fmt.Errorf("--formula has %s both before and after the ~, or in two spellings", literal.Quote(v.Name()))
		}
		c.AllLevels = len(c.Levels) > 0 // each term chooses among them
		s.Columns = append(s.Columns, c)
	}
	s.NoIntercept = !m.Intercept || o.NoIntercept || s.Loss == cox
	s.Recipe.Terms = s.code(m)
	return m, nil
}

// code gives Cox's factors a baseline, since the baseline hazard is an intercept of a kind.
func (s *Schema) code(m *formula.Model) []formula.Term {
	if len(m.Variables) == 0 {
		return nil
	}
	return m.Code(func(v int) bool { return len(s.Columns[v].Levels) > 0 }, !s.NoIntercept || s.Loss == cox)
}

func (s *Schema) checkTerms(f *formula.Formula) error {
	m, err := f.Expand(s.Recipe.Dot)
	same := func(v *formula.Expr, c Column) bool { return v.Name() == c.Name && c.AllLevels == (len(c.Levels) > 0) }
	if err != nil || !slices.EqualFunc(m.Variables, s.Columns, same) || !reflect.DeepEqual(s.code(m), s.Recipe.Terms) {
		return errors.New("the terms are not those of the formula")
	}
	return nil
}

// span gives the range of the variable's levels that have a feature in a term. A number counts as one level.
func (s *Schema) span(p formula.Part) (first, end int) {
	levels := len(s.Columns[p.Variable].Levels)
	if levels == 0 || p.AllLevels {
		return 0, max(levels, 1)
	}
	return 1, levels
}

// termWidth stops counting just above the limit.
func (s *Schema) termWidth(t formula.Term) int {
	width := 1
	for _, p := range t {
		first, end := s.span(p)
		width = min(width*(end-first), design.MaxFeatures+1)
	}
	return width
}

// overTerms has an entry for each feature: the product of an entry for each of its variables' levels.
func overTerms[T any](s *Schema, entries func(Column) []T, times func(a, b T) T) []T {
	all := make([]T, 0, s.Width())
	for _, t := range s.Recipe.Terms {
		if s.termWidth(t) == 0 {
			continue
		}
		all = formula.Multiply(all, t, func(p formula.Part) []T {
			first, end := s.span(p)
			return entries(s.Columns[p.Variable])[first:end]
		}, times)
	}
	return all
}

// termCentres has 0 for an interaction with a level, which may hold no row at all.
func (s *Schema) termCentres() []float64 {
	centres := overTerms(s, Column.means, func(a, b float64) float64 { return a * b })
	rest := centres
	for _, t := range s.Recipe.Terms {
		width := s.termWidth(t)
		if len(t) > 1 && (slices.ContainsFunc(t, func(p formula.Part) bool { return len(s.Columns[p.Variable].Levels) > 0 }) || !isMean(rest[0])) {
			clear(rest[:width])
		}
		rest = rest[width:]
	}
	return centres
}

// entry is a value that is not zero, at an index among so many.
type entry struct {
	index, among int
	value        float64
}

func (a entry) times(b entry) entry {
	return entry{a.index + a.among*b.index, a.among * b.among, a.value * b.value}
}

// multiplier has the space in which an encoder works out a row's terms.
type multiplier struct {
	variables      []float64 // each number, and an indicator for every level
	part, products []entry
}

func (e *encoder) prepareTerms() *table.Error {
	terms := len(e.schema.Recipe.Terms)
	if terms > len(e.sources) && terms*e.Len() > maxProducts {
		return e.Errorf("the formula's %d terms are too many to hold for these rows; use fewer interactions", terms)
	}
	for _, from := range e.sources {
		e.variables = append(e.variables, from.means...)
	}
	return nil
}

func (e *encoder) putTerms(dense []float64, i int) *table.Error {
	clear(e.variables)
	if err := e.putColumns(e.variables, i); err != nil {
		return err
	}
	feature := 0
	for _, t := range e.schema.Recipe.Terms {
		e.products = formula.Multiply(e.products[:0], t, e.entriesOf, entry.times)
		for _, product := range e.products {
			if !(math.Abs(product.value) <= literal.MaxMagnitude) {
				return e.CellError(i, e.sources[t[0].Variable].column, "an interaction is above %g in size; use a larger unit", literal.MaxMagnitude)
			}
			e.put(dense, feature+product.index, product.value)
		}
		feature += e.schema.termWidth(t)
	}
	return nil
}

func (e *encoder) entriesOf(p formula.Part) []entry {
	first, end := e.schema.span(p)
	e.part = e.part[:0]
	for k, value := range e.variables[e.sources[p.Variable].feature:][first:end] {
		if value != 0 {
			e.part = append(e.part, entry{k, end - first, value})
		}
	}
	return e.part
}
