package loss

import (
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// Choice is a loss under which an option is chosen from a set, with odds of exp(margin).
type Choice struct {
	// Options counts those of a row. Option k of row i has the number k·rows + i. If there are several, the first has no coefficients.
	Options int
	// Bind does the work that does not depend on the margins.
	Bind func(*Outcomes) Chooser
}

// Chooser is a Choice on one site's rows.
type Chooser interface {
	// Expand overwrites e with the loss around those margins, one for each option.
	Expand(e *Expansion, margins []kernel.Twofold)
	// Steepest overwrites e with a curvature that the loss is not expected to exceed.
	Steepest(e *Expansion)
}

// Expansion is a Choice's loss to second order.
//
// Its gradient and Hessian are means and covariances over sets of options. They are built by merging one option at
// a time into a pool, as in Welford's algorithm. Each merge has a contrast δ, the newcomer less the pool's mean,
// and adds slope·δ to the gradient and curve·δδᵀ to the Hessian. Nothing cancels, however unequal the odds are.
type Expansion struct {
	Value float64
	// Expected is how often each option would be chosen, and observed is how often it was.
	Expected, observed []float64

	margins []kernel.Twofold
	merges  []merge
}

// The pools. Options that were chosen together gather in tied, which then joins whole as one.
const (
	whole = iota
	tied
)

// tiedPool stands in for an option's number.
const tiedPool = -1

type merge struct {
	option, into int32
	// share is the newcomer's part of the odds, and rest is the pool's.
	share, rest  float64
	slope, curve float64
	draw
}

// draw describes the choices that are made right after a merge, if any: how many are expected to
// fall on the earlier options and on the newcomer, and their curvature between the two.
type draw struct{ earlier, newcomer, between float64 }

// odds is sum·exp(top), so that it cannot overflow. The zero value is an empty pool.
type odds struct {
	top kernel.Twofold
	sum float64
}

// lead is a − b.
func lead(a, b kernel.Twofold) float64 { return (a.High - b.High) + (a.Low - b.Low) }

// logOver is the logarithm of o over a part of it, given the share of o that is outside that part.
func (o odds) logOver(part odds, outside float64) float64 {
	if outside < 0.5 {
		return -math.Log1p(-outside)
	}
	return lead(o.top, part.top) + math.Log(o.sum/part.sum)
}

func (e *Expansion) begin(margins []kernel.Twofold) {
	zeros := func(v []float64) []float64 { return append(v[:0], make([]float64, len(margins))...) }
	*e = Expansion{Expected: zeros(e.Expected), observed: zeros(e.observed), margins: margins, merges: slices.Grow(e.merges[:0], len(margins))}
}

// add merges an option, with its odds times weight. The result is valid until the next merge.
func (e *Expansion) add(pool *odds, into, option int, weight float64) *merge {
	return e.join(pool, odds{e.margins[option], weight}, into, option)
}

func (e *Expansion) join(pool *odds, newcomer odds, into, option int) *merge {
	before, joining := pool.sum, newcomer.sum
	switch d := lead(newcomer.top, pool.top); {
	case before == 0 || d > 0:
		before, pool.top = before*math.Exp(-math.Abs(d)), newcomer.top
	default:
		joining *= math.Exp(d)
	}
	pool.sum = before + joining
	e.merges = append(e.merges, merge{option: int32(option), into: int32(into), share: joining / pool.sum, rest: before / pool.sum})
	return &e.merges[len(e.merges)-1]
}

// choose makes choices of that total weight from the whole pool, as it is after the merge.
func (m *merge) choose(weight float64) {
	m.draw = draw{weight * m.rest, weight * m.share, weight * m.rest * m.share}
}

// finish hands the choices back to the merges that made their pools.
func (e *Expansion) finish() {
	var falling [2]float64
	for k := len(e.merges) - 1; k >= 0; k-- {
		m := &e.merges[k]
		later := falling[m.into]
		m.curve, falling[m.into] = m.between+m.rest*m.share*later, m.earlier+m.rest*later
		*m.source(e.Expected, &falling) = m.newcomer + m.share*later
	}
}

// source is the newcomer's entry, among those of the options or of the pools.
func (m *merge) source(options []float64, pools *[2]float64) *float64 {
	if m.option == tiedPool {
		return &pools[tied]
	}
	return &options[m.option]
}

// Contrasts shows visit every merge. fill overwrites its vector with an option's row of the design matrix.
func (e *Expansion) Contrasts(width int, fill func(row []float64, option int), visit func(contrast []float64, slope, curve float64)) {
	vector := func() []float64 { return make([]float64, width) }
	means, own, contrast := [2][]float64{vector(), vector()}, vector(), vector()
	for k := range e.merges {
		m, row := &e.merges[k], means[tied]
		if m.option != tiedPool {
			row = own
			fill(row, int(m.option))
		}
		mean := means[m.into]
		kernel.AddScaled(contrast, row, -1, mean)
		if m.share > m.rest {
			kernel.AddScaled(mean, row, -m.rest, contrast)
		} else {
			kernel.Axpy(m.share, contrast, mean)
		}
		if m.slope != 0 || m.curve != 0 {
			visit(contrast, m.slope, m.curve)
		}
	}
}

// contrastsOf is Contrasts for one column v. It also returns each newcomer's value.
func (e *Expansion) contrastsOf(v []float64) (contrasts, newcomers []float64) {
	contrasts, newcomers = make([]float64, len(e.merges)), make([]float64, len(e.merges))
	var means [2]float64
	for k := range e.merges {
		m := &e.merges[k]
		newcomers[k] = *m.source(v, &means)
		contrasts[k] = newcomers[k] - means[m.into]
		means[m.into] = m.rest*means[m.into] + m.share*newcomers[k]
	}
	return contrasts, newcomers
}

// spread is the transpose of contrastsOf: it overwrites dst, given a number for each merge.
func (e *Expansion) spread(dst []float64, of func(k int) float64) {
	clear(dst)
	var owed [2]float64
	for k := len(e.merges) - 1; k >= 0; k-- {
		m, u := &e.merges[k], of(k)
		later := owed[m.into]
		owed[m.into] = m.rest*later - u
		*m.source(dst, &owed) = m.share*later + u
	}
}

// Slopes overwrites dst with the derivative in each option's margin.
func (e *Expansion) Slopes(dst []float64) {
	e.spread(dst, func(k int) float64 { return e.merges[k].slope })
}

// Bend multiplies v, which has an entry for each option, by the second derivative in the margins.
func (e *Expansion) Bend(v []float64) {
	contrasts, _ := e.contrastsOf(v)
	e.spread(v, func(k int) float64 { return e.merges[k].curve * contrasts[k] })
}

// Scores overwrites a column of the design matrix with each option's part of that column's
// gradient. Each choice is measured from its pool's mean, as in R's score residuals.
func (e *Expansion) Scores(v []float64) {
	contrasts, newcomers := e.contrastsOf(v)
	// levels are like finish's counts, with each choice weighted by its pool's mean.
	var levels [2]float64
	own, mean := make([]float64, len(v)), 0.0
	for k := len(e.merges) - 1; k >= 0; k-- {
		m, later := &e.merges[k], levels[e.merges[k].into]
		if chosen := m.earlier + m.newcomer; chosen > 0 {
			mean = newcomers[k] - contrasts[k]*m.earlier/chosen
		}
		levels[m.into] = m.rest*later + m.earlier*newcomers[k] - (m.earlier-m.between)*contrasts[k]
		*m.source(own, &levels) = m.share*later + m.newcomer*newcomers[k] - m.between*contrasts[k]
		if i := m.option; i != tiedPool {
			own[i] = e.Expected[i]*v[i] - own[i] - e.observed[i]*(v[i]-mean)
		}
	}
	copy(v, own)
}
