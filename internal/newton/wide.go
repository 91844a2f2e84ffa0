package newton

import (
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/kernel"
)

// wideSolver is L-BFGS, in its orthant-wise form under an l1 penalty. Its memory is linear in the features.
type wideSolver struct {
	search
	bound bound
	tol   float64
	s, y  [][]float64
	// idle counts the steps since the residual or the objective last improved.
	idle          int
	leastResidual float64
}

func newWideSolver(model *Model, start, hint []float64, tol float64) *wideSolver {
	return &wideSolver{search: search{model: model, trial: slices.Clone(start), hint: hint}, bound: bound{model: model}, tol: tol}
}

func (w *wideSolver) Next([]float64) Request {
	return Request{X: w.trial, Order: Diagonal, Softness: 1e-6}
}

func (w *wideSolver) StdErrors(int) []float64 { return nil }

func (w *wideSolver) Absorb(t *Totals) *Conclusion {
	m, before := w.model, w.best.Objective
	if !w.accept(t) {
		return w.stuck()
	}
	x := w.best.X
	if separatesAll(m, w.best.Objective) {
		return separable(m, nil)
	}
	if end := underdetermined(m, t); end != nil {
		return end
	}
	w.remember(w.bound.observe(x, t.Gradient))
	w.best.Residual = w.bound.residual(x, t)
	if w.best.Residual <= w.tol {
		return &Conclusion{Ending: Certified}
	}
	w.idle++
	if w.leastResidual == 0 || w.best.Residual < 0.9*w.leastResidual || w.best.Objective < before-1e-13*math.Abs(before) {
		w.idle, w.leastResidual = 0, w.best.Residual
	}
	if w.idle > 200 {
		return stalled(w.best, w.cure())
	}

	g := m.subgradient(x, t.Gradient)
	target := difference(x, w.direction(x, g, t.Curvature))
	if m.L1 > 0 {
		for j := range m.Penalised {
			// A coefficient stops at zero, and leaves zero only downhill.
			if x[j]*target[j] < 0 || x[j] == 0 && target[j]*g[j] >= 0 {
				target[j] = 0
			}
		}
	}
	w.aim(target, t.Gradient)
	if w.slope >= 0 && len(w.s) > 0 {
		w.s, w.y = nil, nil
		w.trial = x
	}
	w.tryHint(t.Gradient)
	return w.runaway()
}

// remember keeps up to 40 pairs, and fewer where they would pass 64 MB.
func (w *wideSolver) remember(s, y []float64) {
	if s == nil {
		return
	}
	if len(w.s) >= min(40, max(5, (64<<20)/(16*len(s)))) {
		w.s, w.y = slices.Delete(w.s, 0, 1), slices.Delete(w.y, 0, 1)
	}
	w.s, w.y = append(w.s, s), append(w.y, y)
}

// direction is the two-loop recursion (Nocedal and Wright, Algorithm 7.4), on the coordinates that are free to move.
func (w *wideSolver) direction(x, g, curvature []float64) []float64 {
	m := w.model
	restrict := func(v []float64) []float64 {
		if m.L1 > 0 {
			for j := range m.Penalised {
				if x[j] == 0 && g[j] == 0 {
					v[j] = 0
				}
			}
		}
		return v
	}
	q, scratch := slices.Clone(g), make([]float64, len(g))
	alpha, sy := make([]float64, len(w.s)), make([]float64, len(w.s))
	gain := 0.0
	for k := len(w.s) - 1; k >= 0; k-- {
		copy(scratch, w.y[k])
		y := restrict(scratch)
		if sy[k] = kernel.Dot(w.s[k], y); sy[k] <= 0 {
			continue
		}
		alpha[k] = kernel.Dot(w.s[k], q) / sy[k]
		kernel.Axpy(-alpha[k], y, q)
		if gain == 0 {
			gain = sy[k] / kernel.Dot(y, w.precondition(y, curvature))
		}
	}
	r := restrict(w.precondition(q, curvature))
	if gain == 0 {
		// Nothing is known of the step's length yet: take the one that would halve a linear objective.
		gain = min(1, math.Abs(w.best.Objective)/2/kernel.Dot(g, r))
		if !(gain > 0) {
			gain = 1
		}
	}
	for j := range r {
		r[j] *= gain
	}
	for k := range w.s {
		if sy[k] > 0 {
			kernel.Axpy(alpha[k]-kernel.Dot(w.y[k], r)/sy[k], w.s[k], r)
			restrict(r)
		}
	}
	return r
}

// diagonalShare is how much of the data's own diagonal the preconditioner takes beside the ridge. On wide
// data most directions have the ridge's curvature alone, and the whole diagonal would scatter them.
const diagonalShare = 0.01

// precondition applies the inverse of a diagonal Hessian, after centring the features on the intercept.
func (w *wideSolver) precondition(v, curvature []float64) []float64 {
	m := w.model
	p, out := m.Penalised, slices.Clone(v)
	diagonal, coupling := curvature[:m.Dim], curvature[m.Dim:][:p]
	centred := p < m.Dim && diagonal[p] > 0
	for j := range p {
		own := diagonal[j] - m.L2
		if centred {
			out[j] -= coupling[j] * v[p] / diagonal[p]
			own = max(own-coupling[j]*coupling[j]/diagonal[p], 1e-8*own)
		}
		if scale := m.L2 + diagonalShare*own; scale > 0 {
			out[j] /= scale
		}
	}
	if centred {
		out[p] = (v[p]/diagonalShare - kernel.Dot(coupling, out[:p])) / diagonal[p]
	}
	return out
}
