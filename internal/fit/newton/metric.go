package newton

import (
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/numeric/lanczos"
)

// MaxFollowed is the most coefficients for which the metric follows the iterates. A refresh costs their cube.
const MaxFollowed = 500

// Refresh moves a metric P half way to the Hessian H of the last check. Going the whole way diverges where
// the curvature changes fast. steepest is the largest eigenvalue of P⁻¹Hᵢ at any agent, and the second
// result bounds the same under the new metric. If H is close to P already, the metric is returned as it is.
// So it is after the iterate has climbed, since lost curvature then asks for shorter steps, not longer.
func (c *Checker) Refresh(w *Whitening, l, steepest float64) (*Whitening, float64) {
	if c.overshot {
		return w, max(min(4*l, 1e3), steepest)
	}
	roots, dim := c.metricRoots(w), c.model.Dim
	x, between := make([]float64, dim), make([]float64, dim)
	ratio := func(dst, y []float64) {
		w.Apply(x, y)
		clear(between)
		for j, column := range roots {
			kernel.Axpy(x[j], column, between)
		}
		for j, column := range roots {
			x[j] = kernel.Dot(column, between)
		}
		w.Transpose(dst, x)
	}
	stop := lanczos.Stop{Tol: 1e-2, MinSteps: 10, MaxSteps: 40}
	most := lanczos.Largest(dim, ratio, stop)
	least := max(0, most-lanczos.Largest(dim, func(dst, y []float64) {
		ratio(dst, y)
		kernel.Scale(-1, dst)
		kernel.Axpy(most, y, dst)
	}, stop))
	if least > 0.8 && most < 1.25 {
		return w, steepest
	}
	// The new metric is at least (1 + least)/2 times the old.
	return w.towards(roots), 2 * steepest / (1 + least)
}

// metricRoots returns the columns of a square root of the last Hessian, with some curvature wherever it has none.
func (c *Checker) metricRoots(w *Whitening) [][]float64 {
	h, f := c.survey.latest.summed, c.survey.latest.factor
	if c.model.L1 > 0 {
		f = h.factorise(h.curved()) // a lasso has factored only the coefficients that are not zero
	}
	roots := h.squareRoot(f)
	for a, j := range f.on {
		if f.dependent[a] && c.model.L1 > 0 {
			roots[j][j] = 0.01 * h.plain[j] // a lasso may have collinear columns, along which rounding would take over
		}
	}
	for j, scale := range c.survey.first {
		if scale == 0 {
			roots[j][j] = w.Scale[j] // nothing moves along a column of zeros
		}
	}
	return roots
}
