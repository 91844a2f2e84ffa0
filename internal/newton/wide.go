package newton

import (
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/consensus"
	"github.com/peeropt/peeropt/internal/kernel"
)

// wideSolver takes L-BFGS steps. Its memory is linear in the features.
//
// With a ridge, the gradient bounds the error. Without one nothing does: it vanishes also where the optimum is
// not unique, or does not exist. So once the steps have settled, the solver kicks every coefficient at random
// and starts again. Only a single optimum, which it can find along every direction, brings it back.
type wideSolver struct {
	search
	memory lbfgs
	bound  bound
	tol    float64
	// first is each column's scale at the starting point.
	first []float64
	// idle counts the steps since the slope or the objective last fell, and calm the short steps in a row.
	idle, calm         int
	leastSlope, lowest float64
	// short is the length of a short step, relative to the yardstick.
	short float64
	// anchor is where the steps last settled, and level says that its slopes were down to rounding.
	anchor []float64
	level  bool
	kicks  int
}

func newWideSolver(model *Model, start, hint []float64, tol float64) *wideSolver {
	tol = max(tol, epsilon)
	return &wideSolver{
		search: newSearch(model, start, hint), memory: lbfgs{model: model}, bound: bound{model: model},
		tol: tol, short: min(tol, 1e-6) / 100, leastSlope: math.Inf(1), lowest: math.Inf(1),
	}
}

func (w *wideSolver) Next([]float64) Request {
	return Request{X: w.trial, Order: Diagonal, Softness: 1e-6}
}

func (w *wideSolver) Inference() Inference { return tooWideToInfer(w.model) }

func (w *wideSolver) Absorb(t *Totals) *Conclusion {
	m := w.model
	if !w.accept(t, t.Gradient) {
		return w.failure()
	}
	x, scale := w.best.X, make([]float64, m.Dim)
	for j := range scale {
		scale[j] = root(t.Curvature[j])
	}
	if w.first == nil {
		w.first = scale
		if end := m.underdetermined(scale); end != nil {
			return end
		}
	}
	if m.separatesAll(w.best.Objective) {
		return m.separable(nil, nil)
	}
	w.memory.remember(w.bound.observe(x, t.Gradient))
	if w.boundedByRidge(t, scale) {
		return &Conclusion{Ending: Certified}
	}
	w.idle++
	if slope := kernel.Norm(m.subgradient(x, t.Gradient)); slope < 0.9*w.leastSlope || w.best.Objective < w.lowest-1e-13*math.Abs(w.best.Objective)-w.blur {
		w.idle, w.leastSlope, w.lowest = 0, min(slope, w.leastSlope), min(w.best.Objective, w.lowest)
	}

	target, yardstick := w.memory.target(x, t, w.best.Objective), w.yardstick(t, scale)
	if w.calm++; m.L2 > 0 || Stray(m.ToUser(difference(target, x)), yardstick) > w.short {
		w.calm = 0
	}
	if level := w.isLevel(t, scale); w.calm >= 5 || w.idle > 200 || level && w.idle > 20 {
		return w.settle(t, scale, yardstick, level)
	}
	size := kernel.Norm(product(x, scale))
	w.blur = 4 * epsilon * size * (m.pull(t.Value) + epsilon*size)
	if w.aim(target, t.Gradient); w.start.slope >= 0 {
		w.memory.forget()
		w.jump(x)
	}
	w.tryHint(t.Gradient)
	return w.runaway()
}

// boundedByRidge sets the residual, and reports whether the gradient proves it to be within the tolerance.
func (w *wideSolver) boundedByRidge(t *Totals, scale []float64) bool {
	m, x, alone := w.model, w.best.X, *t
	alone.Spread = 0
	if w.best.Residual, w.best.room = w.bound.estimate(x, &alone), w.bound.room(t); m.L2 == 0 {
		return false
	}
	distance, decrement := w.bound.distance(x, t, m.L2)
	if m.Loss != nil {
		// No coefficient is off by more standard errors than the decrement. This may use up the promise's margin of ten.
		deviation := m.deviation(t.Value, 1/Huge, 0)
		w.best.Residual = max(w.best.Residual, min((decrement+m.centringNoise(x, scale))/deviation/8, 1))
	}
	if w.best.Residual > w.tol {
		return false
	}
	w.best.Yardstick = w.yardstick(t, scale)
	for j, size := range w.best.Yardstick {
		w.best.Yardstick[j] = max(size, distance/w.tol)
	}
	return true
}

// yardstick takes the diagonal's lower bound for each standard error. An own cost may not give a diagonal.
func (w *wideSolver) yardstick(t *Totals, scale []float64) []float64 {
	m, x := w.model, w.best.X
	typical := max(m.UserNorm(x), 1e-6*w.bound.room(t)) / math.Sqrt(float64(m.Dim))
	size := bulk(x, scale)
	deviation, spreads := m.deviation(t.Value, 1e-9*kernel.Norm(product(x[:m.Penalised], scale)), size), make([]float64, m.Dim)
	for j, s := range scale {
		if spreads[j] = typical; m.Loss != nil && s > 0 {
			spreads[j] = deviation / max(s, w.first[j])
		}
	}
	return m.yardstick(x, spreads, 1)
}

// isLevel reports whether every slope is down to rounding errors.
func (w *wideSolver) isLevel(t *Totals, scale []float64) bool {
	m, x := w.model, w.best.X
	g := m.subgradient(x, t.Gradient)
	if m.Loss == nil {
		return kernel.Norm(g) <= 1e-13*t.Pull
	}
	noise := 1e-13*m.pull(t.Value) + 10*epsilon*kernel.Norm(product(x, scale))
	for j, slope := range g {
		if math.Abs(slope) > noise*max(scale[j], w.first[j])+tie*m.L1/100 {
			return false
		}
	}
	return true
}

// settle compares the point with the one before the last kick, and kicks again if they differ.
func (w *wideSolver) settle(t *Totals, scale, yardstick []float64, level bool) *Conclusion {
	m, x := w.model, w.best.X
	if direction := w.fading(t); direction != nil {
		return m.separable(direction, ones(m.Dim))
	}
	if w.anchor != nil {
		apart := difference(x, w.anchor)
		residual := max(m.distance(apart, x, w.best.room), Stray(m.ToUser(apart), yardstick), m.centringNoise(x, scale)/m.deviation(t.Value, 1/Huge, 1), epsilon)
		w.best.Residual, w.best.Yardstick = residual, yardstick
		switch level := level && w.level; {
		case residual <= min(w.tol, 1e-4):
			return &Conclusion{Ending: Certified}
		case level && residual > 1e-4 && m.L1 > 0 && m.Loss != nil:
			w.best.Residual = w.bound.estimate(x, t) // both are optima, which share a coefficient among tied columns
			return &Conclusion{Ending: Certified}
		case level && residual > 1e-4:
			return w.notUnique(apart)
		case level || w.kicks >= 4:
			return m.roundingLimit(residual)
		}
		w.short /= 1000
	}
	w.anchor, w.level, w.kicks = x, level, w.kicks+1
	w.idle, w.calm, w.leastSlope, w.lowest = 0, 0, math.Inf(1), math.Inf(1)
	w.jump(w.kicked(scale, yardstick))
	return nil
}

// kicked moves each coefficient that is in use by up to a tenth of its standard error, or of its size if that is unknown.
func (w *wideSolver) kicked(scale, yardstick []float64) []float64 {
	m, x := w.model, slices.Clone(w.best.X)
	for j, v := range x {
		if m.Loss != nil && w.first[j] == 0 || m.L1 > 0 && v == 0 {
			continue
		}
		size := yardstick[j]
		if j >= m.Penalised && scale[j] > 0 {
			size = min(size, m.pull(w.best.Objective)/scale[j]) // a large intercept is no more in doubt than a small one
		}
		x[j] += size * (float64(consensus.Scramble(uint64(w.kicks<<32+j))>>11)*0x1p-53 - 0.5) / 5
	}
	return x
}

// fading returns the coefficients whose rows are all far out in the loss's tail and still pull outwards, or nil.
func (w *wideSolver) fading(t *Totals) (direction []float64) {
	m := w.model
	if !m.Unpenalised() || m.Loss.Separation == "" {
		return nil
	}
	for j, first := range w.first {
		if own := t.Curvature[j]; own < 1e-8*first*first && math.Abs(t.Gradient[j]) < 1e-8*first && math.Abs(t.Gradient[j]) >= 1e-3*own*math.Abs(w.best.X[j]) {
			if direction == nil {
				direction = make([]float64, m.Dim)
			}
			direction[j] = 1
		}
	}
	return direction
}

// notUnique explains two points that both have no slope left.
func (w *wideSolver) notUnique(apart []float64) *Conclusion {
	m := w.model
	end := m.level(apart, w.first)
	if m.Loss != nil && m.Loss.Separation+m.Loss.Kinked != "" {
		end.Reason = "the columns " + m.leading(product(apart, w.first), 1e-2) + " are collinear or leave the objective level, so there is no single optimum" + m.cures(false)
	}
	return end
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }
