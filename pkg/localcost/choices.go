package localcost

import (
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/numeric/loss"
)

// choices is the cost of a loss.Choice.
type choices struct {
	// blocks has each column less its centre, and given has them as they came. Centres
	// are 0 unless the loss is indifferent to them, and so they show in no result.
	blocks
	given  blocks
	centre []float64

	family  *loss.Family
	chooser loss.Chooser
	// variables has the place of each in a table, with a line of blocks.dim columns for each of a row's options.
	variables []place
	latest    loss.Expansion
}

type place struct{ option, column int }

func newChoices(rows blocks, family *loss.Family) *choices {
	c := &choices{blocks: rows, given: rows, centre: make([]float64, rows.dim), family: family, chooser: family.Choice.Bind(rows.rows.Outcomes())}
	if family.ShiftFree() {
		c.blocks = rows.centred(c.centre)
	}
	first, width := c.options()-family.Margins(), rows.rows.Width
	for _, columns := range [][2]int{{0, width}, {width, rows.dim}} {
		for option := first; option < c.options(); option++ {
			for column := columns[0]; column < columns[1]; column++ {
				c.variables = append(c.variables, place{option, column})
			}
		}
	}
	return c
}

func (c *choices) options() int { return c.family.Choice.Options }

func (c *choices) Dim() int { return len(c.variables) }

func (c *choices) Exact() bool { return true }

func (c *choices) AddTally(*loss.Tally, []float64, bool) {}

func (c *choices) On(variables []int) curvature.Regression {
	var features []int
	for _, j := range variables {
		if column := c.variables[j].column; column < c.rows.Width {
			features = append(features, column)
		}
	}
	features = slices.Compact(slices.Sorted(slices.Values(features)))
	part := newChoices(newBlocks(c.given.rows.Select(features), c.intercept), c.family)
	part.variables = nil
	for _, j := range variables {
		column, _ := slices.BinarySearch(features, c.variables[j].column)
		part.variables = append(part.variables, place{c.variables[j].option, column})
	}
	return part
}

// table lays out x, which may stop short.
func (c *choices) table(x []float64) [][]float64 {
	lines := table(c.options(), c.dim)
	for j, v := range x {
		lines[c.variables[j].option][c.variables[j].column] = v
	}
	return lines
}

func (c *choices) flatten(dst []float64, lines [][]float64) {
	for j, at := range c.variables {
		dst[j] = lines[at.option][at.column]
	}
}

// ofOption is the part of v, which has an entry for every option of every row, for the rows' option k.
func (c *choices) ofOption(v []float64, k int) []float64 { return v[k*c.rows.N:][:c.rows.N] }

// times multiplies the options' design matrix by x.
func (c *choices) times(x []float64) []float64 {
	product, lines := make([]float64, c.options()*c.rows.N), c.table(x)
	for k := c.options() - c.family.Margins(); k < len(lines); k++ {
		c.margins(c.ofOption(product, k), 0, lines[k])
	}
	return product
}

// timesPrecisely does so from the rows as they came.
func (c *choices) timesPrecisely(x []float64) []kernel.Twofold {
	product, lines := make([]kernel.Twofold, c.options()*c.rows.N), c.table(x)
	for k := c.options() - c.family.Margins(); k < len(lines); k++ {
		shift := kernel.TwofoldDot(c.centre, lines[k])
		for i := range c.rows.N {
			sum := c.given.combine(i, lines[k])
			sum.Add(-1, shift.High)
			sum.Add(-1, shift.Low)
			product[k*c.rows.N+i] = sum
		}
	}
	return product
}

// transposed overwrites dst with the transpose of the options' design matrix times v.
func (c *choices) transposed(dst, v []float64) {
	lines := c.table(nil)
	for k := c.options() - c.family.Margins(); k < len(lines); k++ {
		c.addRows(lines[k], 0, c.ofOption(v, k))
	}
	c.flatten(dst, lines)
}

func (c *choices) expand(e *loss.Expansion, margins []kernel.Twofold) *loss.Expansion {
	for i, offset := range c.rows.Offset {
		margins[i].Add(1, offset)
	}
	c.chooser.Expand(e, margins)
	return e
}

func (c *choices) steepest() *loss.Expansion {
	e := new(loss.Expansion)
	c.chooser.Steepest(e)
	return e
}

func (c *choices) Eval(x, grad []float64) float64 {
	plain := c.times(x)
	margins := make([]kernel.Twofold, len(plain))
	for i, m := range plain {
		margins[i].High = m
	}
	e := c.expand(&c.latest, margins)
	if grad != nil {
		e.Slopes(plain)
		c.transposed(grad, plain)
	}
	return e.Value
}

func (c *choices) EvalHessian(x []float64, _ float64, grad, packed []float64) float64 {
	return c.EvalPrecise(x, 0, nil, curvature.Precise{Gradient: grad, Hessian: packed})
}

func (c *choices) EvalPrecise(x []float64, _ float64, basis curvature.Basis, out curvature.Precise) float64 {
	e := c.expand(&c.latest, c.timesPrecisely(x))
	c.sumContrasts(e, basis, out)
	return e.Value
}

func (c *choices) Bound(x []float64) []float64 {
	packed := make([]float64, curvature.PackedSize(len(x)))
	c.BoundPrecise(x, nil, curvature.Precise{Hessian: packed})
	return packed
}

func (c *choices) BoundPrecise(_ []float64, basis curvature.Basis, out curvature.Precise) {
	c.sumContrasts(c.steepest(), basis, out)
}

// sumContrasts works on rows that have the basis's columns after the plain ones.
func (c *choices) sumContrasts(e *loss.Expansion, basis curvature.Basis, out curvature.Precise) {
	dim, cells, combined := c.Dim(), make([]float64, c.dim), make([][]kernel.Twofold, len(basis))
	for k, combination := range basis {
		combined[k] = c.timesPrecisely(combination)
	}
	fill := func(row []float64, option int) {
		own := option / c.rows.N
		c.copyRow(cells, option-own*c.rows.N)
		clear(row)
		for j, at := range c.variables {
			if at.option == own {
				row[j] = cells[at.column]
			}
		}
		for k, column := range combined {
			row[dim+k] = column[option].Rounded()
		}
	}
	clear(out.Gradient)
	clear(out.Hessian)
	clear(out.Diagonal)
	gram := kernel.NewGram(dim, false)
	e.Contrasts(dim+len(basis), fill, func(contrast []float64, slope, curve float64) {
		kernel.AddSquares(out.Diagonal, curve, contrast)
		for k, combination := range basis {
			contrast[combination.Column()] = contrast[dim+k]
		}
		kernel.Axpy(slope, contrast[:len(out.Gradient)], out.Gradient)
		if out.Hessian != nil {
			gram.Add(contrast, []float64{curve})
		}
	})
	if out.Hessian != nil {
		gram.Drain(out.Hessian)
	}
}

func (c *choices) operator(e *loss.Expansion) curvature.Operator {
	return func(dst, v []float64) {
		moves := c.times(v)
		e.Bend(moves)
		c.transposed(dst, moves)
	}
}

func (c *choices) HessianOperator(x []float64, _ float64) curvature.Operator {
	return c.operator(c.expand(new(loss.Expansion), c.timesPrecisely(x)))
}

func (c *choices) BoundOperator([]float64) curvature.Operator { return c.operator(c.steepest()) }

func (c *choices) EvalDiagonal(x []float64, _ float64, grad, diag, lastCol []float64) (float64, bool) {
	value := c.Eval(x, grad)
	c.diagonal(c.latest.Expected, diag, lastCol)
	return value, true
}

func (c *choices) BoundDiagonal(x []float64) []float64 {
	diag := make([]float64, len(x))
	c.diagonal(c.steepest().Expected, diag, make([]float64, len(x)))
	return diag
}

// diagonal gives each variable's curvature, or a bound on it if choices are made across rows. coupling gets each coefficient's
// entry of the Hessian with its own intercept. For the intercepts it gets a diagonal that their block of the Hessian exceeds.
func (c *choices) diagonal(expected, diag, coupling []float64) {
	squares, sums := c.table(nil), c.table(nil)
	if c.family.ShiftFree() {
		c.addMoments(squares[0], sums[0], expected)
		for j, all := 0, total(expected); j < c.dim && all > 0; j++ {
			squares[0][j] = max(squares[0][j]-sums[0][j]*sums[0][j]/all, 0)
		}
		clear(sums[0])
	}
	for k := 1; k < c.options(); k++ {
		curve, againstFirst := make([]float64, c.rows.N), 0.0
		for i, own := range c.ofOption(expected, k) {
			others := 0.0
			for l := range c.options() {
				if l != k {
					others += expected[l*c.rows.N+i]
				}
			}
			curve[i] = own * others / (own + others)
			againstFirst += own * expected[i] / (own + others)
		}
		if c.addMoments(squares[k], sums[k], curve); c.intercept {
			sums[k][c.dim-1] = againstFirst
		}
	}
	c.flatten(diag, squares)
	c.flatten(coupling, sums)
}

// addMoments adds each column's weighted squares and its weighted sum.
func (c *choices) addMoments(squares, sums, weights []float64) {
	c.addDiagonal(squares, make([]float64, c.dim), 0, weights, make([]float64, len(weights)))
	c.addRows(sums, 0, weights)
}

func (c *choices) Scatter(x []float64, basis curvature.Basis) ([]float64, int) {
	e, column := c.expand(&c.latest, c.timesPrecisely(x)), make([]float64, c.options()*c.rows.N)
	return c.sumScores(c.Dim(), basis, func(j int, combination curvature.Combination) []float64 {
		clear(column)
		if at := c.variables[j]; combination == nil {
			for i := range c.rows.N {
				column[at.option*c.rows.N+i] = c.cell(i, at.column)
			}
		} else {
			for i, v := range c.timesPrecisely(combination) {
				column[i] = v.Rounded()
			}
		}
		e.Scores(column)
		for k := 1; k < c.options(); k++ {
			kernel.Axpy(1, c.ofOption(column, k), column)
		}
		return column
	})
}
