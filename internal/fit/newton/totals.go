package newton

import (
	"math"

	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/pkg/localcost"
)

// Order is how much curvature a Request asks for.
type Order uint8

// The orders of a request.
const (
	Gradient Order = iota // none
	Diagonal              // the Hessian's diagonal, then its last column
	Hessian               // the packed upper triangle
)

// Numbers is the length of Totals.Curvature at this order.
func (o Order) Numbers(dim int) int {
	switch o {
	case Diagonal:
		return 2 * dim
	case Hessian:
		return dim * (dim + 1) / 2
	default:
		return 0
	}
}

// Request asks every agent to evaluate its cost at one point.
type Request struct {
	X     []float64
	Order Order
	// Softness is the share of reweighted least-squares curvature given to a kinked loss's outliers.
	Softness float64
	// On, if not nil, lists the coordinates that the Hessian is wanted on, ascending. X is zero elsewhere.
	On []int
	// Precise asks for margins in twice the working precision, and for sums in Basis, which is over On if there is one.
	Precise bool
	Basis   curvature.Basis
	// Yardstick, if not nil, asks for Totals.Stray.
	Yardstick []float64
}

// Numbers is the length of Totals.Curvature in the answer.
func (r *Request) Numbers(dim int) int {
	if r.On != nil {
		dim = len(r.On)
	}
	if r.Order == Hessian && len(r.Basis) > 0 {
		return r.Order.Numbers(dim) + dim
	}
	return r.Order.Numbers(dim)
}

// Fits reports whether a driver of that model could have made the request.
func (r *Request) Fits(m *Model) bool {
	dim, last := m.Dim, -1
	if r.On != nil {
		dim = len(r.On)
	}
	for _, j := range r.On {
		if j <= last || j >= m.Dim {
			return false
		}
		last = j
	}
	switch {
	case len(r.X) != m.Dim || r.Yardstick != nil && len(r.Yardstick) != m.Dim:
		return false
	case !r.Basis.Fits(dim) || r.Basis != nil && !r.Precise || r.Precise && (m.Loss == nil || r.Order == Diagonal):
		return false
	case r.On != nil:
		return m.Loss != nil && dim <= MaxWorkingSet
	}
	return r.Order != Hessian || m.Dense
}

// Totals is the answer to a Request, added up over agents.
type Totals struct {
	// Overflow says that some cost is not finite at the point. The other fields then mean nothing.
	Overflow bool
	Value    float64
	Gradient []float64
	// Curvature is followed by the diagonal outside the basis, if a Hessian was asked for in one.
	Curvature []float64
	// Pull is Σ‖∇fᵢ‖, which stays large at an optimum on which the agents compromise.
	Pull float64
	// Spread is the largest distance of an agent's own iterate from the point, in the data's units.
	Spread float64
	// Stray is the largest ratio of that distance to Request.Yardstick, in any coefficient.
	Stray float64
	// Tally is filled for an unpenalised fit whose standard errors need it.
	loss.Tally
}

// Huge is the size beyond which a number counts as an overflow. Its square is still finite.
const Huge = 1e100

// Evaluate answers a request for one agent.
func Evaluate(cost localcost.Cost, r Request) Totals {
	d := cost.Dim()
	t := Totals{Gradient: make([]float64, d), Curvature: make([]float64, r.Order.Numbers(d))}
	switch r.Order {
	case Gradient:
		t.Value = cost.Eval(r.X, t.Gradient)
	case Diagonal:
		t.Value, _ = curvature.EvalDiagonal(cost, r.X, r.Softness, t.Gradient, t.Curvature[:d], t.Curvature[d:])
	case Hessian:
		t.Value = curvature.EvalHessian(cost, r.X, r.Softness, t.Gradient, t.Curvature)
	}
	return t.checked()
}

// EvaluatePrecisely answers a Precise request for one agent, whose ridge has that weight.
func EvaluatePrecisely(cost curvature.Regression, ridge float64, r Request) Totals {
	out, sums := preciseSums(cost.Dim(), r.Order, r.Basis)
	out.Gradient = make([]float64, cost.Dim())
	t := Totals{Value: cost.EvalPrecise(r.X, r.Softness, ridge, r.Basis, out), Gradient: out.Gradient, Curvature: sums}
	return t.checked()
}

// BoundPrecisely is one agent's part of the sum that a Whitener asks for in a basis.
func BoundPrecisely(cost curvature.Regression, ridge float64, basis curvature.Basis) []float64 {
	out, sums := preciseSums(cost.Dim(), Hessian, basis)
	cost.BoundPrecise(ridge, basis, out)
	return sums
}

func preciseSums(dim int, order Order, basis curvature.Basis) (out curvature.Precise, sums []float64) {
	if order == Hessian {
		packed := order.Numbers(dim)
		sums = make([]float64, packed+dim*min(len(basis), 1))
		out.Hessian, out.Diagonal = sums[:packed], sums[packed:]
	}
	return out, sums
}

func (t Totals) checked() Totals {
	if !(math.Abs(t.Value) <= Huge) || !kernel.Bounded(t.Gradient, Huge) || !kernel.Bounded(t.Curvature, Huge) {
		return Totals{Overflow: true}
	}
	t.Pull = kernel.Norm(t.Gradient)
	return t
}

// Add adds other to t, whose vectors it overwrites. They must have the same shape unless one overflowed.
func (t *Totals) Add(other *Totals) {
	if t.Overflow || other.Overflow {
		*t = Totals{Overflow: true}
		return
	}
	t.Value += other.Value
	t.Pull += other.Pull
	t.Inliers += other.Inliers
	t.Scores += other.Scores
	t.Spread, t.Stray = max(t.Spread, other.Spread), max(t.Stray, other.Stray)
	kernel.Axpy(1, other.Gradient, t.Gradient)
	kernel.Axpy(1, other.Curvature, t.Curvature)
}

// Ending is why a Solver or a Checker has nothing more to ask.
type Ending uint8

// The endings. Only Certified is a success.
const (
	Certified Ending = iota + 1
	Stalled          // no further progress
	Unbounded        // the iterates run away, or there is no optimum
	Ambiguous        // the optimum is not unique
)

// Conclusion is an Ending with its explanation.
type Conclusion struct {
	Ending Ending
	// Reason says what happened and what to try, where the cause is known.
	Reason string
}

// Estimate is the best that is known so far.
type Estimate struct {
	X         []float64
	Objective float64
	// Residual is the estimated relative distance from the optimum, or 0 if there is none yet.
	Residual float64
	// Yardstick is set at a certified optimum. An iterate is right in a coefficient that is off by tol times this.
	Yardstick []float64
	room      float64
}

// Driver is a Solver or a Checker.
type Driver interface {
	// Next returns the request to send. own is the asking agent's iterate.
	Next(own []float64) Request
	// Absorb takes the totals of that request, and returns nil to go on.
	Absorb(t *Totals) *Conclusion
	// Urgent says that the next request should go out at once.
	Urgent() bool
	// Best has a nil X until some totals have been absorbed.
	Best() Estimate
	// Inference may be called after the ending Certified.
	Inference() Inference
}
