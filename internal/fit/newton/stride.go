package newton

import (
	"math"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// stride lengthens Newton's steps while the curvature fades along them, as it does where classes nearly separate.
// The lowest point then lies beyond the step, by a share that is in proportion to how far the step moves the margins.
type stride struct {
	// length is that of the last step, in Newton steps, and reach is about how far that Newton step moved a margin.
	length, reach float64
}

// next returns the length for a step of that reach. left is the share of the last step's slope that remained at its end.
func (s *stride) next(reach, left float64) float64 {
	beyond := reach * reach // with no step to learn from, this errs short
	if s.reach > 0 {
		// At half the curvature, the rest of the last slope would have taken twice left.
		beyond = reach * min(max(s.length+2*left-1, 0)/s.reach, 2)
	}
	// Only a whole step can be certified, and a longer one than two overshoots where the curvature does not fade.
	if s.length, s.reach = 1, reach; beyond > 0.01 {
		s.length = min(1+beyond, 2)
	}
	return s.length
}

// lengthened returns the step that the solver should try for n. gradient is at the best point.
func (s *newtonSolver) lengthened(n newtonStep, gradient []float64) newtonStep {
	m := s.model
	// Short steps are left whole, so that those along a separating direction repeat themselves.
	if m.Loss == nil || m.Loss.SeparatedBelow == 0 || m.L1 > 0 || n.decrement < 1e-2 {
		s.stride = stride{}
		return n
	}
	left := -1.0
	if s.retreats == 0 && s.step != nil {
		left = m.slope(s.best.X, gradient, s.step, -1) / s.start.slope
	}
	if length := s.stride.next(n.decrement/math.Sqrt(s.best.Objective), left); length > 1 {
		n.exact = false
		kernel.AddScaled(n.to, s.best.X, length, n.step)
	}
	return n
}
