package newton

import (
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/numeric/loss"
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

// Request asks every agent to evaluate its cost at one point. Its JSON form binds
// the masks, so it must not tell an empty list from none, as the wire does not.
type Request struct {
	X     []float64 `json:",omitempty"`
	Order Order
	// Softness is the share of reweighted least-squares curvature given to a kinked loss's outliers.
	Softness float64
	// On, if not nil, lists the coordinates that the Hessian is wanted on, ascending. X is zero elsewhere.
	On []int `json:",omitempty"`
	// Precise asks for margins in twice the working precision, and for sums in Basis, which is over On if there is one.
	Precise bool
	Basis   curvature.Basis `json:",omitempty"`
	// Yardstick, if not nil, asks for Totals.Stray.
	Yardstick []float64 `json:",omitempty"`
	// Shape picks the member of a loss that is Shaped.
	Shape loss.Shape
	// Scatter asks for the scatter of the rows' or the clusters' gradients after the Hessian, and for Totals.Groups.
	Scatter bool
	// NoOffset asks for the rows without their offsets.
	NoOffset bool
}

// Numbers is the length of Totals.Curvature in the answer.
func (r *Request) Numbers(dim int) int {
	if r.On != nil {
		dim = len(r.On)
	}
	numbers := r.Order.Numbers(dim)
	if r.Scatter {
		numbers *= 2
	}
	if r.Order == Hessian && len(r.Basis) > 0 {
		numbers += dim
	}
	return numbers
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
	case r.Scatter && (!m.Robust || r.Order != Hessian || r.On != nil) || r.NoOffset && !m.Offset:
		return false
	case r.Shape != loss.Shape{} && (m.Loss == nil || m.Loss.Shaped == nil || r.Shape.Dispersion < 0):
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
	// Tally is filled for a regression. Only an unpenalised Hessian comes with the part that depends on the point.
	loss.Tally
	// Groups counts the terms of a scatter. HeldOut is the loss of the rows that cross-validation leaves out.
	Groups, HeldOut float64
}

// Sums lists the single numbers that add up over agents. The first release knows the first four.
func (t *Totals) Sums() []*float64 {
	return []*float64{&t.Value, &t.Pull, &t.Inliers, &t.Scores, &t.Weight, &t.PerfectLoss, &t.PerfectLikelihood, &t.ShapeSlope, &t.Groups, &t.HeldOut}
}

// Sound reports whether every number is within limit.
func (t *Totals) Sound(limit float64) bool {
	return kernel.Bounded(t.Gradient, limit) && kernel.Bounded(t.Curvature, limit) &&
		!slices.ContainsFunc(append(t.Sums(), &t.Spread, &t.Stray), func(v *float64) bool { return !(math.Abs(*v) <= limit) })
}

// Huge is the size beyond which a number counts as an overflow. Its square is still finite.
const Huge = 1e100

// Checked returns one agent's totals with their Pull, or an overflow.
func (t Totals) Checked() Totals {
	if t.Pull = 0; t.Overflow || !t.Sound(Huge) {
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
	terms := other.Sums()
	for k, sum := range t.Sums() {
		*sum += *terms[k]
	}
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
	// Aliased, if not nil, lists the features without which an Ambiguous regression can go on.
	Aliased []int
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
	// zero says that every coefficient is 0 but for rounding, so that the norm is no measure.
	zero bool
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
