package newton

import (
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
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
	// anchor is where the steps last settled, kick is the size of the kick from it, and level says that its slopes were down to rounding.
	anchor, kick []float64
	level        bool
	// diagonal is the last that came, age steps ago. judging says that the next step needs its own.
	diagonal, scale []float64
	steps, age      int
	judging         bool
	kicks           int
}

func newWideSolver(model *Model, start, hint []float64, tol float64) *wideSolver {
	tol = max(tol, epsilon)
	return &wideSolver{
		search: newSearch(model, start, hint), memory: lbfgs{model: model}, bound: bound{model: model},
		tol: tol, short: min(tol, 1e-6) / 100, leastSlope: math.Inf(1), lowest: math.Inf(1),
	}
}

func (w *wideSolver) Next([]float64) Request {
	request := Request{X: w.trial, Softness: 1 / max(1e6, 10*float64(w.model.Rows))}
	// The diagonal triples an answer and changes slowly. So it is asked for ever less often, and before any judgement.
	if w.forced || w.judging || 2*w.age >= w.steps {
		request.Order = Diagonal
	}
	return request
}

func (w *wideSolver) Inference() Inference { return tooWideToInfer(w.model, w.first) }

func (w *wideSolver) Absorb(t *Totals) *Conclusion {
	m := w.model
	if !w.accept(t, t.Gradient) {
		return w.failure()
	}
	fresh := w.keepDiagonal(t)
	x, scale := w.best.X, w.scale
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
	if w.judging = w.boundedByRidge(t, scale); w.judging && fresh {
		// The ridge leaves the intercept free, and all rows beyond a kink together have less curvature than one row before it.
		if m.Penalised < m.Dim && m.Loss.Kinked != nil && t.Curvature[m.Penalised] < m.weight()/float64(m.Rows)/2 {
			return m.level(append(make([]float64, m.Penalised), 1), w.first, t.Value)
		}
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
		if w.judging = true; fresh {
			return w.settle(t, scale, yardstick, level)
		}
	}
	w.judging = w.judging || m.L2 > 0 && w.best.Residual <= 1.5*w.tol || w.calm >= 4
	size := kernel.Norm(product(x, scale))
	w.blur = 4 * epsilon * size * (m.pull(t.Value) + epsilon*size)
	if w.aim(target, t.Gradient); w.start.slope >= 0 {
		w.memory.forget()
		w.jump(x)
	}
	w.tryHint(t.Gradient)
	return w.runaway()
}

// keepDiagonal remembers the totals' diagonal, or lends them the last one. It reports whether they had their own.
func (w *wideSolver) keepDiagonal(t *Totals) (fresh bool) {
	if w.steps++; len(t.Curvature) == 0 {
		t.Curvature = w.diagonal
		w.age++
		return false
	}
	w.diagonal, w.scale, w.age = t.Curvature, make([]float64, w.model.Dim), 0
	for j := range w.scale {
		w.scale[j] = root(t.Curvature[j])
	}
	return true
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
		if spreads[j] = typical; m.Loss != nil && w.first[j] > 0 {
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
		w.best.Yardstick = yardstick
		residual := max(m.distance(apart, x, w.best.room), Stray(m.ToUser(apart), yardstick), m.centringNoise(x, scale)/m.deviation(t.Value, 1/Huge, 1), epsilon)
		returned := Stray(apart[:m.Penalised], w.kick[:m.Penalised]) <= 1e-3
		switch w.best.Residual = residual; {
		case returned && residual <= w.tol:
			return &Conclusion{Ending: Certified}
		case !level || !w.level:
		case returned:
			return m.roundingLimit(residual)
		case m.L1 > 0 && m.Loss != nil:
			w.best.Residual = w.tol // both are optima, which share a coefficient among tied columns
			return &Conclusion{Ending: Certified}
		default:
			return w.notUnique(apart)
		}
		if w.kicks >= 4 {
			return m.stalled()
		}
		w.short /= 1000
	}
	w.anchor, w.level, w.kicks = x, level, w.kicks+1
	w.idle, w.calm, w.leastSlope, w.lowest = 0, 0, math.Inf(1), math.Inf(1)
	w.bound.lastX = nil // a memory of the kick itself would undo it, also where nothing pulls back
	w.jump(w.kicked(t, yardstick))
	return nil
}

// kicked moves each coefficient that is in use by up to a tenth of its yardstick. A regression's margins
// stay near where they were: the intercept makes up for the columns' means, and no column moves them far.
func (w *wideSolver) kicked(t *Totals, yardstick []float64) []float64 {
	m, x := w.model, slices.Clone(w.best.X)
	diagonal, coupling := t.Curvature[:m.Dim], t.Curvature[m.Dim:]
	w.kick = slices.Clone(yardstick)
	for j, v := range w.best.X {
		if m.Loss != nil && w.first[j] == 0 || m.L1 > 0 && v == 0 {
			continue
		}
		own, mean, intercept := diagonal[j], 0.0, m.Dim-1
		if c := m.interceptOf(j); j < m.Penalised && c < m.Dim && diagonal[c] > 0 {
			mean, intercept = coupling[j]/diagonal[c], c
			own = max(own-mean*coupling[j], 1e-14*own)
		}
		if m.Loss != nil && (m.Loss.Separation != "" || j >= m.Penalised) {
			w.kick[j] = min(w.kick[j], m.pull(t.Value)/root(own))
		}
		by := w.kick[j] * (float64(kernel.Scramble(uint64(w.kicks<<32+j))>>11)*0x1p-53 - 0.5) / 5
		x[j] += by
		x[intercept] -= by * mean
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
	if m.Loss == nil || m.L2 > 0 {
		return m.stalled()
	}
	return &Conclusion{Ending: Ambiguous, Reason: "the columns " + m.leading(product(apart, w.first), 1e-2) + " are collinear or leave the objective level, so no single answer is best" + m.cures(false)}
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }
