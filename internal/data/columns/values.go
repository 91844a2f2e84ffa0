package columns

import (
	"math"
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/data/formula"
	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// use is what a missing value means for a variable.
type use int

const (
	fillable use = iota // --missing mean can fill it in
	vital               // the row is of no use without it
	optional
)

// valueAt computes a variable in one row. The result is a number, or table.Missing.
type valueAt func(row int) (float64, *table.Error)

func (b *framer) input(name string, u use) int {
	j := b.one("--formula", name, b.named.alike(name))
	if u != optional {
		b.needs = append(b.needs, need{column: j, vital: u == vital})
	}
	return j
}

func (b *framer) value(e *formula.Expr, u use) valueAt {
	cells := &inputs{framer: b, use: u}
	compute := e.Bind(cells)
	for _, step := range e.Parts() {
		b.parts = append(b.parts, part{e, func() func(int) float64 { return step.Bind(&inputs{framer: b, use: optional}) }})
	}
	return func(i int) (float64, *table.Error) {
		if slices.ContainsFunc(cells.all, func(j int) bool { return table.IsMissing(b.Cells[i][j]) }) {
			return table.Missing, nil
		}
		for _, j := range cells.numeric {
			if math.IsNaN(b.number(i, j)) {
				return table.Missing, b.CellError(i, j, "text where --formula needs a number, or a date such as 2024-12-31; correct it, or %s", adviser{Options: Options{Missing: b.missing}}.asMissing())
			}
		}
		switch v := compute(i); {
		case math.Abs(v) <= literal.MaxMagnitude:
			return v, nil
		case u == optional:
			return table.Missing, nil
		default:
			return table.Missing, b.valueError(i, e, v, "the result is not a finite number of at most %g in size; correct the row, or change the formula", literal.MaxMagnitude)
		}
	}
}

func (b *framer) notNegative(e *formula.Expr, u use, what string) valueAt {
	value := b.value(e, u)
	return func(i int) (float64, *table.Error) {
		v, err := value(i)
		if v < 0 {
			err = b.valueError(i, e, v, "%s cannot be negative", what)
		}
		return v, err
	}
}

func (b *framer) valueError(row int, e *formula.Expr, v float64, format string, args ...any) *table.Error {
	if name, plain := e.Column(); plain {
		return b.CellError(row, b.named.alike(name)[0], format, args...)
	}
	err := b.Errorf(format, args...)
	err.Line, err.Column = b.Lines[row], e.Name()
	return err.Showing(literal.SpellNumber(v))
}

// number reads TRUE and FALSE as R does, and a date as days. Other text is NaN.
func (b *framer) number(row, column int) float64 {
	switch cell := b.Cells[row][column]; {
	case table.IsNumber(cell):
		return cell
	case strings.EqualFold(b.Spell(cell), "TRUE"):
		return 1
	case strings.EqualFold(b.Spell(cell), "FALSE"):
		return 0
	}
	if date, ok := literal.ParseDate(b.Spell(b.Cells[row][column])); ok {
		return literal.Days(date)
	}
	return math.NaN()
}

// inputs gives one variable its columns, and remembers them.
type inputs struct {
	*framer
	use          use
	all, numeric []int
}

func (in *inputs) Numbers(column string) func(row int) float64 {
	j := in.input(column, in.use)
	in.all, in.numeric = append(in.all, j), append(in.numeric, j)
	return func(row int) float64 { return in.number(row, j) }
}

func (in *inputs) Equals(column, text string) func(row int) bool {
	j := in.input(column, in.use)
	in.all = append(in.all, j)
	level := newMatcher(map[string]int{literal.AsWritten(text): 0}, true, in.twinsIn(j))
	return func(row int) bool { return level.find(in.Written(row, j)) != unmatched }
}
