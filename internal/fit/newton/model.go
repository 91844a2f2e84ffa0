// Package newton works on the sum of all agents' costs, which it sees only through totals that
// the agents add up among themselves. Solver minimises that sum: it is --method auto. Checker
// measures how far another method's iterates are from the optimum. Both are pure state machines.
package newton

import (
	"cmp"
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/numeric/loss"
)

// Model is what every agent knows of the whole problem.
type Model struct {
	Dim int
	// Penalised is how many leading coordinates L1 and L2 apply to. The others are intercepts, one for each of the loss's margins.
	Penalised int
	L1, L2    float64
	// Loss and Rows are empty unless the costs are a regression on own data.
	Loss *loss.Family
	Rows int
	// Weight is the sum of the rows' weights, or 0 if they have none.
	Weight float64
	// Offset says that the rows have offsets, and Proportions that a label can lie between two classes.
	Offset, Proportions bool
	// Aliased says that some columns were set to zero, since others determine them.
	Aliased bool
	// Robust asks for standard errors from the scatter of the gradients: the rows', or if Clustered, the clusters'.
	Robust, Clustered bool
	// Centre holds what was subtracted from each feature, or is nil.
	Centre []float64
	// Dense says that Hessians are small enough to add up and factor.
	Dense bool
	// Name gives a coordinate's name, for messages.
	Name func(j int) string

	// CanRefine says that all agents understand all of a Request, and fill all of Totals.
	CanRefine bool
	// Hindrance ends a message that blames rounding, where agents that cannot refine may be the cause.
	Hindrance string
	// CanIgnore and CanPenalise say that advice may name --ignore and --l2.
	CanIgnore, CanPenalise bool
}

const maxDense = 2000

// IsDense says whether a problem is narrow enough for whole Hessians. Without a ridge they are the only
// way to bound the error, so the limit is higher; by differences each costs two gradients a coordinate.
func IsDense(dim int, ridge, byDifferences bool) bool {
	switch {
	case byDifferences:
		return dim <= 1000
	case !ridge:
		return dim <= maxDense
	default:
		return dim <= 1000
	}
}

// ToUser returns a point or a step in the data's own units.
func (m *Model) ToUser(x []float64) []float64 {
	out := slices.Clone(x)
	if m.Centre != nil {
		out[m.Dim-1] -= kernel.Dot(m.Centre, x[:len(m.Centre)])
	}
	return out
}

// UserNorm is the norm of ToUser(x), the one that --tol refers to.
func (m *Model) UserNorm(x []float64) float64 {
	if m.Centre == nil {
		return kernel.Norm(x)
	}
	w := x[:len(m.Centre)]
	return math.Hypot(kernel.Norm(w), x[m.Dim-1]-kernel.Dot(m.Centre, w))
}

// Unpenalised reports a regression on own data with neither penalty.
func (m *Model) Unpenalised() bool { return m.Loss != nil && m.L1 == 0 && m.L2 == 0 }

// width counts the features of a regression.
func (m *Model) width() int { return m.Penalised / m.Loss.Margins() }

// interceptOf is the coordinate of the intercept that goes with coefficient j. It is Dim if there is none.
func (m *Model) interceptOf(j int) int {
	if m.Dim <= m.Penalised+1 {
		return m.Penalised
	}
	return m.Penalised + j/m.width()
}

func (m *Model) weight() float64 { return cmp.Or(m.Weight, float64(m.Rows)) }

// even reports that all rows count alike, and cost at most 1 at a margin of 0.
func (m *Model) even() bool { return m.Weight == 0 && !m.Offset && !m.Proportions }

func (m *Model) penalty(x []float64) float64 {
	w := x[:m.Penalised]
	return m.l1Term(x) + m.L2/2*kernel.Dot(w, w)
}

// CentredDiagonal is each coefficient's curvature once its intercept makes up for the column's mean, given totals of the order Diagonal.
func (m *Model) CentredDiagonal(t *Totals) []float64 {
	diagonal, coupling := t.Curvature[:m.Dim], t.Curvature[m.Dim:]
	out := slices.Clone(diagonal[:m.Penalised])
	for j, own := range out {
		if c := m.interceptOf(j); c < m.Dim && diagonal[c] > 0 {
			out[j] = max(own-coupling[j]*coupling[j]/diagonal[c], 1e-14*own)
		}
	}
	return out
}

func (m *Model) l1Term(x []float64) (sum float64) {
	if m.L1 > 0 {
		for _, v := range x[:m.Penalised] {
			sum += m.L1 * math.Abs(v)
		}
	}
	return sum
}

// subgradient returns the shortest subgradient of the objective at x, where g is the smooth part's gradient.
func (m *Model) subgradient(x, g []float64) []float64 {
	if m.L1 == 0 {
		return g
	}
	out := slices.Clone(g)
	for j, v := range x[:m.Penalised] {
		if v != 0 {
			out[j] += math.Copysign(m.L1, v)
		} else {
			out[j] = shrink(g[j], m.L1)
		}
	}
	return out
}

// shrink moves v towards zero by amount, and not past it.
func shrink(v, amount float64) float64 {
	if math.Abs(v) <= amount {
		return 0
	}
	return v - math.Copysign(amount, v)
}

// slope is the objective's derivative along step, just after x if side is 1 and just before if it is −1.
func (m *Model) slope(x, gradient, step []float64, side float64) float64 {
	if m.L1 == 0 {
		return kernel.Dot(gradient, step)
	}
	sum := kernel.Dot(gradient[m.Penalised:], step[m.Penalised:])
	for j, v := range x[:m.Penalised] {
		sum += step[j] * (gradient[j] + math.Copysign(m.L1, cmp.Or(v, side*step[j])))
	}
	return sum
}
