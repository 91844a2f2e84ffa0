package newton

import (
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// bound limits the distance to the optimum without a whole Hessian.
type bound struct {
	model *Model
	// flattest and steepest are the extremes of the curvature seen between two points, or 0 before there are two.
	flattest, steepest float64
	lastX, lastG       []float64
}

// observe notes the gradient at a point. It returns the changes s and y since the last
// one, or nil if they show no positive curvature.
func (b *bound) observe(x, g []float64) (s, y []float64) {
	lastX, lastG := b.lastX, b.lastG
	b.lastX, b.lastG = x, g
	if lastX == nil {
		return nil, nil
	}
	s, y = difference(x, lastX), difference(g, lastG)
	curve := kernel.Dot(s, y) / kernel.Dot(s, s)
	if !(curve > 0) || math.IsInf(curve, 0) {
		return nil, nil
	}
	if b.flattest == 0 || curve < b.flattest {
		b.flattest = curve
	}
	b.steepest = max(b.steepest, curve)
	return s, y
}

// distance bounds the error of x in the data's units, and the Newton decrement, from totals with the Hessian's
// diagonal. It holds if the objective is that convex in the coefficients once the intercept is minimised out.
func (b *bound) distance(x []float64, t *Totals, convexity float64) (distance, decrement float64) {
	m := b.model
	g := m.subgradient(x, t.Gradient)
	p, slope := m.Penalised, kernel.Norm(g)
	if slope == 0 {
		return 0, 0
	}
	if p == m.Dim {
		return slope / convexity, slope / math.Sqrt(convexity)
	}
	if p+1 < m.Dim {
		return b.withIntercepts(g, t, convexity)
	}
	coupling, own := t.Curvature[m.Dim:][:p], t.Curvature[p]
	reduced := make([]float64, p)
	kernel.AddScaled(reduced, g[:p], -g[p]/own, coupling)
	slope = kernel.Norm(reduced)
	lever := kernel.Norm(coupling)/own + kernel.Norm(m.Centre)
	return math.Hypot(slope/convexity, math.Abs(g[p])/own+lever*slope/convexity), math.Hypot(slope/math.Sqrt(convexity), g[p]/math.Sqrt(own))
}

// withIntercepts is distance for several intercepts, of whose Hessian only a diagonal lower bound is known.
// The trace of the coefficients' Hessian then bounds how strongly the two are coupled.
func (b *bound) withIntercepts(g []float64, t *Totals, convexity float64) (distance, decrement float64) {
	m, p := b.model, b.model.Penalised
	firm, own, trace := t.Curvature[m.Dim+p:], 0.0, 0.0
	for k, slope := range g[p:] {
		own += slope * slope / firm[k]
	}
	for _, curve := range t.Curvature[:p] {
		trace += curve
	}
	slope := kernel.Norm(g[:p]) + math.Sqrt(trace*own)
	intercepts := (math.Sqrt(own) + math.Sqrt(trace)*slope/convexity) / math.Sqrt(slices.Min(firm))
	return math.Hypot(slope/convexity, intercepts), math.Sqrt(slope*slope/convexity + own)
}

// relative is a distance from the optimum over the optimum's norm, and at most 1.
func (b *bound) relative(distance float64, x []float64, t *Totals) float64 {
	ratio := relative(distance+t.Spread, max(b.model.UserNorm(x)-distance, 0), b.room(t))
	if ratio < 1 {
		return max(ratio, math.SmallestNonzeroFloat64)
	}
	return 1
}

func (b *bound) room(t *Totals) float64 {
	if sums := max(b.model.L2, b.steepest); sums > 0 {
		return t.Pull / sums
	}
	return 0
}

// estimate guesses the relative distance of every agent from the optimum. With a ridge it is a bound.
func (b *bound) estimate(x []float64, t *Totals) float64 {
	convexity := b.model.L2
	if convexity == 0 {
		convexity = b.flattest
	}
	distance, _ := b.distance(x, t, convexity)
	return b.relative(distance, x, t)
}
