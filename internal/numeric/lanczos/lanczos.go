// Package lanczos finds the largest eigenvalue of a symmetric matrix that is known only by its products.
package lanczos

import (
	"math/rand/v2"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// Stop says when an estimate is good enough.
type Stop struct {
	// Tol is the relative growth between two looks below which the estimate has settled.
	Tol float64
	// The estimate can pause between two close eigenvalues, so it is not trusted before MinSteps.
	MinSteps, MaxSteps int
}

// Largest returns the largest eigenvalue of the matrix that multiply applies, or 0 if that is more. It is
// deterministic. It keeps three vectors: losing orthogonality only repeats eigenvalues that have converged.
func Largest(dim int, multiply func(dst, v []float64), stop Stop) float64 {
	if dim == 0 {
		return 0
	}
	v, last, next := make([]float64, dim), make([]float64, dim), make([]float64, dim)
	random := rand.New(rand.NewPCG(1, 2))
	for j := range v {
		v[j] = random.NormFloat64()
	}
	kernel.Scale(1/kernel.Norm(v), v)

	var t tridiagonal
	beta, size, estimate, look := 0.0, 0.0, -1.0, max(stop.MinSteps, 1)
	for step := 1; ; step++ {
		multiply(next, v)
		kernel.Axpy(-beta, last, next)
		alpha := kernel.Dot(v, next)
		kernel.Axpy(-alpha, v, next)
		t = append(t, row{alpha, beta})
		beta, size = kernel.Norm(next), max(size, alpha)
		if step >= stop.MaxSteps || !(beta > max(stop.Tol*size, 1e-300)) {
			return t.largest()
		}
		if step == look {
			latest := t.largest()
			if latest-estimate <= stop.Tol*latest {
				return latest
			}
			estimate, look = latest, step+max(step/4, 2)
		}
		kernel.Scale(1/beta, next)
		last, v, next = v, next, last
	}
}

type row struct{ diagonal, left float64 }

type tridiagonal []row

// largest bisects on whether σI − T has only positive pivots, which puts σ above every eigenvalue.
func (t tridiagonal) largest() float64 {
	low, widest := 0.0, 0.0
	for _, r := range t {
		low, widest = max(low, r.diagonal), max(widest, r.left)
	}
	high := low + 2*widest
	for range 60 {
		sigma, pivot := (low+high)/2, 1.0
		for k := 0; k < len(t) && pivot > 0; k++ {
			pivot = sigma - t[k].diagonal - t[k].left*(t[k].left/pivot)
		}
		if pivot > 0 {
			high = sigma
		} else {
			low = sigma
		}
	}
	return high
}
