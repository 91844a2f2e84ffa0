package newton

import (
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// quadratic is the second-order model of the objective around the point where its Hessian was taken.
type quadratic struct {
	*hessian
	model *Model
	// summed is the Hessian as it came. Under an l1 penalty, hessian is the same outside its basis.
	summed *hessian
	// factor covers the coordinates that the last minimisation was free to move.
	factor *factor
	// softness is that of the request.
	softness float64
}

func newQuadratic(model *Model, asked Request, t *Totals) *quadratic {
	c := newHessian(t.Curvature, model.Dim, asked.Basis)
	q := &quadratic{hessian: c, summed: c, model: model, softness: asked.Softness}
	if model.L1 > 0 {
		q.hessian = c.withoutBasis(model.Penalised)
	} else {
		q.factor = c.factorise(c.curved())
	}
	return q
}

// newtonStep leads to the minimiser of a quadratic.
type newtonStep struct {
	// step is to − from without the rounding of to.
	step, to []float64
	// decrement is the step's length in the Hessian's norm.
	decrement float64
	// exact is false if to only lowers the model, and so says nothing of the distance left.
	exact bool
}

// minimise takes the totals at x, whose gradient is in the quadratic's basis.
func (q *quadratic) minimise(x []float64, t *Totals) (n newtonStep) {
	m, gradient := q.model, restored(q.summed.basis, t.Gradient)
	if m.L1 > 0 {
		n = q.minimiseWithL1(x, gradient)
	} else {
		pull := m.pull(t.Value)
		n.exact = true
		v := q.factor.whiten(t.Gradient, func(a int, left float64) bool {
			j := q.factor.on[a]
			level := math.Abs(left) <= negligible*pull*q.gross[j]/q.scale[j]
			n.exact = n.exact && level
			return level
		})
		n.decrement = kernel.Norm(v)
		kernel.Scale(-1, v)
		n.step = q.factor.unwhiten(v)
		n.to = sum(x, n.step)
	}
	for j, slope := range m.subgradient(x, gradient) {
		if q.scale[j] > 0 || math.Abs(slope) <= 1/Huge {
			continue
		}
		// Without curvature there is no natural length: try one as long as the coordinate, and search.
		n.exact, n.step[j] = false, -math.Copysign(max(1, math.Abs(x[j])), slope)
		n.to[j] = x[j] + n.step[j]
	}
	return n
}

// restored returns a gradient that was summed in a basis, outside it.
func restored(basis curvature.Basis, gradient []float64) []float64 {
	if len(basis) == 0 {
		return gradient
	}
	gradient = slices.Clone(gradient)
	basis.Restore(gradient)
	return gradient
}

// drift is how much the curvature differs from that of an earlier model, on the coordinates that are free to move.
func (q *quadratic) drift(earlier *quadratic) float64 {
	f, other := q.factor, earlier.factor
	switch {
	case q.model.L1 == 0 && !slices.EqualFunc(q.basis, earlier.basis, slices.Equal):
		return math.Inf(1)
	case slices.Equal(f.on, other.on):
	case q.model.L1 == 0 || slices.ContainsFunc(f.on, func(j int) bool { return earlier.scale[j] == 0 }):
		return math.Inf(1)
	default:
		other = earlier.factorise(f.on)
	}
	if f.singular() {
		on := f.independent()
		f, other = q.factorise(on), earlier.factorise(on)
	}
	return f.drift(other)
}
