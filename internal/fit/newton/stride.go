package newton

import (
	"math"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// stride lengthens Newton's steps while the curvature fades along them, as it does where classes nearly separate.
//
// If it falls by e^(−r) over a whole step, the lowest point lies −ln(1 − r)/r steps ahead. The slope at the
// end of the last step gives its r, which is in proportion to how far a step moves the margins.
type stride struct {
	// length is that of the last step, in Newton steps, and decrement is that Newton step's.
	length, decrement float64
}

// next returns the length for a step with that decrement. left is the share of the last step's slope that remained at its end.
func (s *stride) next(decrement, left, objective float64) float64 {
	// Wholly separable classes start with r near 1, and with a squared decrement of 1.4 times the objective. This errs short.
	fade := decrement * decrement / objective / 2
	if s.length > 0 {
		last := s.fading(left)
		fade = last * decrement / (s.decrement * math.Exp(-last*s.length/2))
	}
	// Only a whole step can be certified, and a longer one than two overshoots where the curvature does not fade.
	if s.length, s.decrement = 1, decrement; fade > 0.02 {
		s.length = min(-math.Log1p(-min(fade, 0.999))/fade, 2)
	}
	return s.length
}

// fading solves left = 1 − (1 − e^(−r·length))/r for r, by bisection.
func (s *stride) fading(left float64) float64 {
	low, high := 0.0, 2.0
	for range 30 {
		if r := (low + high) / 2; 1+math.Expm1(-r*s.length)/r < left {
			low = r
		} else {
			high = r
		}
	}
	return low
}

// lengthened returns the step that the solver should try for n. gradient is at the best point.
func (s *newtonSolver) lengthened(n newtonStep, gradient []float64) newtonStep {
	m := s.model
	// Short steps are left whole, so that those along a separating direction repeat themselves.
	if m.Loss == nil || m.Loss.SeparatedBelow == 0 || m.L1 > 0 || n.decrement < 1e-2 {
		s.stride = stride{1, n.decrement}
		return n
	}
	left := -1.0
	if s.retreats == 0 && s.step != nil {
		left = m.slope(s.best.X, gradient, s.step, -1) / s.start.slope
	}
	if length := s.stride.next(n.decrement, left, s.best.Objective); length > 1 {
		n.exact = false
		kernel.AddScaled(n.to, s.best.X, length, n.step)
	}
	return n
}
