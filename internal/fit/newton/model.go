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
	// Penalised is how many leading coordinates L1 and L2 apply to. Any other is the intercept.
	Penalised int
	L1, L2    float64
	// Loss and Rows are empty unless the costs are a regression on own data.
	Loss *loss.Family
	Rows int
	// Centre holds what was subtracted from each feature, or is nil.
	Centre []float64
	// Dense says that Hessians are small enough to add up and factor.
	Dense bool
	// Name gives a coordinate's name, for messages.
	Name func(j int) string

	// CanRefine says that all agents understand Request.Precise, Basis and Yardstick.
	CanRefine bool
	// Hindrance ends a message that blames rounding, where agents that cannot refine may be the cause.
	Hindrance string
	// CanIgnore and CanPenalise say that advice may name --ignore and --l2.
	CanIgnore, CanPenalise bool
}

const maxDense = 2000

// IsDense says whether a problem is narrow enough for whole Hessians. Without a ridge they are the only
// way to bound the error, so the limit is higher; by differences each costs two gradients a coordinate.
func IsDense(dim int, l2 float64, byDifferences bool) bool {
	switch {
	case byDifferences:
		return dim <= 1000
	case l2 == 0:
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
