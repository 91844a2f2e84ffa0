package newton

import (
	"cmp"
	"math"

	"github.com/peeropt/peeropt/internal/kernel"
)

// bound limits the distance to the optimum without a whole Hessian.
type bound struct {
	model *Model
	// flattest is the least curvature seen between two points, or 0 before there are two.
	flattest     float64
	firstPull    float64
	lastX, lastG []float64
	// steepest is each coordinate's largest slope so far.
	steepest []float64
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
	return s, y
}

// residual bounds the relative distance of every agent from the optimum, given totals at x.
//
// With a ridge the objective is l2-strongly convex in the coefficients once the intercept is
// minimised out, so ‖gradient‖/l2 bounds their error. Without one nothing bounds the curvature
// from below, and a hundred-millionth of the least that was seen stands in for it. Once the
// gradient is down to rounding, a flatter direction would have shown, and a ten-thousandth does.
func (b *bound) residual(x []float64, t *Totals) float64 {
	m := b.model
	convexity := m.L2
	g := m.subgradient(x, t.Gradient)
	if b.firstPull = cmp.Or(b.firstPull, t.Pull); convexity == 0 {
		if convexity = 1e-8 * b.flattest; kernel.Norm(g) <= 1e-12*max(b.firstPull, t.Pull) {
			convexity = 1e-4 * b.flattest
		}
	}
	distance := kernel.Norm(g) / convexity
	if p := m.Penalised; p < m.Dim {
		coupling, own := t.Curvature[m.Dim:][:p], t.Curvature[p]
		reduced := make([]float64, p)
		kernel.AddScaled(reduced, g[:p], -g[p]/own, coupling)
		coefficients := kernel.Norm(reduced) / convexity
		lever := kernel.Norm(coupling) / own
		if m.Centre != nil {
			lever += kernel.Norm(m.Centre)
		}
		distance = math.Hypot(coefficients, math.Abs(g[p])/own+lever*coefficients)
	}
	for j, own := range t.Curvature[:m.Dim] {
		// A column in tiny units is flatter than any step has shown.
		if m.L2 == 0 && own > 0 {
			distance = max(distance, 100*math.Abs(g[j])/own)
		}
	}
	if m.L2 == 0 && b.neglects(g) {
		return 1
	}
	if t.Spread == 0 && kernel.Norm(g) == 0 {
		return math.SmallestNonzeroFloat64
	}
	if math.IsNaN(distance) || math.IsInf(distance, 0) {
		return 1
	}
	norm := m.UserNorm(x)
	return min(1, relative(distance+t.Spread, max(norm-distance, 0), t.Pull/max(convexity, b.flattest)))
}

// neglects reports whether some coordinate's slope has hardly fallen, however small it is beside the others.
func (b *bound) neglects(g []float64) (neglected bool) {
	if b.steepest == nil {
		b.steepest = make([]float64, len(g))
	}
	for j, slope := range g {
		b.steepest[j] = max(b.steepest[j], math.Abs(slope))
		neglected = neglected || math.Abs(slope) > 1e-3*b.steepest[j]
	}
	return neglected
}
