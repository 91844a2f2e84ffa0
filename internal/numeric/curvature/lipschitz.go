package curvature

import (
	"math"
	"math/rand/v2"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/numeric/lanczos"
)

// Lipschitz returns the largest eigenvalue of Bound, without forming it. It is deterministic.
//
// For a cost that has only Eval it is an estimate: the greatest curvature at x, or the mean curvature
// on the way downhill from x if that is more. It is 0 for an empty or a linear cost.
func Lipschitz(c Cost, x []float64) float64 {
	a := analyse(c)
	if a.Exact() {
		return lanczos.Largest(len(x), a.BoundOperator(x), lanczos.Stop{Tol: 1e-13, MaxSteps: 200})
	}
	return max(lanczos.Largest(len(x), a.BoundOperator(x), lanczos.Stop{Tol: 1e-6, MaxSteps: 40}), downhillCurvature(c, x))
}

// Steepness returns the largest eigenvalue of TᵀHT to a few percent, where H is the Hessian at x.
func Steepness(c Cost, x []float64, softness float64, m Map) float64 {
	through := Compose(c, m, nil).(*composed).through(HessianOperator(c, x, softness))
	return lanczos.Largest(len(x), through, lanczos.Stop{Tol: 1e-2, MinSteps: 5, MaxSteps: 30})
}

func randomDirection(v []float64, rng *rand.Rand) {
	for j := range v {
		v[j] = rng.NormFloat64()
	}
	kernel.Scale(1/kernel.Norm(v), v)
}

// downhillCurvature is ‖∇f(p) − ∇f(x)‖/‖p − x‖ for a point p near the lowest along the gradient.
// It sees the curvature ahead of a cost that is flat at x, such as Huber's far from its data.
func downhillCurvature(c Cost, x []float64) float64 {
	g, ahead, point := make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x))
	c.Eval(x, g)
	size := kernel.Norm(g)
	if !(size > 0) {
		return 0
	}
	curvature, low, high := 0.0, 0.0, math.Inf(1)
	t := differenceStep * max(1, kernel.Norm(x))
	for range 40 {
		kernel.AddScaled(point, x, -t/size, g)
		c.Eval(point, ahead)
		if kernel.Dot(ahead, g) > 0 {
			low, curvature = t, max(curvature, kernel.Distance(ahead, g)/t)
		} else {
			high = t
		}
		if t = min(4*t, (low+high)/2); low > 0.99*high {
			// At the lowest point the gradient has changed by at least its own size.
			return max(curvature, size/high)
		}
	}
	return curvature
}
