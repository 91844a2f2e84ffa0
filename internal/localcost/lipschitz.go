package localcost

import (
	"math"
	"math/rand/v2"

	"github.com/peeropt/peeropt/internal/kernel"
)

// Lipschitz returns the largest eigenvalue of Bound, without forming it. It is deterministic.
//
// For a cost that has only Eval it is an estimate: the greatest curvature at x, or the mean curvature
// on the way downhill from x if that is more. It is 0 for an empty or a linear cost.
func Lipschitz(c Cost, x []float64) float64 {
	a := analyse(c)
	if a.exact() {
		return largestEigenvalue(a.boundOperator(x), len(x), 1e-13, 200)
	}
	return max(largestEigenvalue(a.boundOperator(x), len(x), 1e-6, 40), downhillCurvature(c, x))
}

func randomDirection(v []float64, rng *rand.Rand) {
	for j := range v {
		v[j] = rng.NormFloat64()
	}
	kernel.Scale(1/kernel.Norm(v), v)
}

// largestEigenvalue is Lanczos's iteration. The largest Ritz value converges although the basis
// loses its orthogonality, so three vectors are enough. It returns no less than 0.
func largestEigenvalue(op Operator, dim int, tol float64, maxSteps int) float64 {
	v, last, next := make([]float64, dim), make([]float64, dim), make([]float64, dim)
	randomDirection(v, rand.New(rand.NewPCG(1, 2)))
	var diagonal, beside []float64
	estimate, beta, calm := 0.0, 0.0, 0
	for range maxSteps {
		op(next, v)
		kernel.Axpy(-beta, last, next)
		alpha := kernel.Dot(v, next)
		kernel.Axpy(-alpha, v, next)
		diagonal, beside = append(diagonal, alpha), append(beside, beta)
		previous := estimate
		estimate, beta = tridiagonalTop(diagonal, beside), kernel.Norm(next)
		if calm++; estimate-previous > tol*estimate {
			calm = 0
		}
		if calm == 2 || !(beta > max(tol*estimate, 1e-300)) {
			break
		}
		kernel.Scale(1/beta, next)
		last, v, next = v, next, last
	}
	return estimate
}

// tridiagonalTop bisects for the largest eigenvalue of a symmetric tridiagonal matrix T, or 0 if
// that is more. beside[k] joins rows k−1 and k. σ is above it if σI − T has only positive pivots.
func tridiagonalTop(diagonal, beside []float64) float64 {
	low, widest := 0.0, 0.0
	for k, d := range diagonal {
		low, widest = max(low, d), max(widest, beside[k])
	}
	high := low + 2*widest
	for range 60 {
		sigma, pivot := (low+high)/2, 1.0
		for k := 0; k < len(diagonal) && pivot > 0; k++ {
			pivot = sigma - diagonal[k] - beside[k]*(beside[k]/pivot)
		}
		if pivot > 0 {
			high = sigma
		} else {
			low = sigma
		}
	}
	return high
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
