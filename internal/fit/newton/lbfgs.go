package newton

import (
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// lbfgs is the limited-memory BFGS model of the inverse Hessian, in its orthant-wise form under an l1 penalty.
type lbfgs struct {
	model *Model
	s, y  [][]float64
}

// target is where the model's step from x leads, given the totals there.
func (w *lbfgs) target(x []float64, t *Totals, objective float64) []float64 {
	m := w.model
	g := m.subgradient(x, t.Gradient)
	target := difference(x, w.direction(x, g, t.Curvature, objective))
	for j := 0; j < m.Penalised && m.L1 > 0; j++ {
		// A coefficient stops at zero, and leaves zero only downhill.
		if x[j]*target[j] < 0 || x[j] == 0 && target[j]*g[j] >= 0 {
			target[j] = 0
		}
	}
	return target
}

func (w *lbfgs) forget() { w.s, w.y = nil, nil }

// remember keeps up to 40 pairs, and fewer where they would pass 64 MB.
func (w *lbfgs) remember(s, y []float64) {
	if s == nil {
		return
	}
	if len(w.s) >= min(40, max(5, (64<<20)/(16*len(s)))) {
		w.s, w.y = slices.Delete(w.s, 0, 1), slices.Delete(w.y, 0, 1)
	}
	w.s, w.y = append(w.s, s), append(w.y, y)
}

// direction is the two-loop recursion (Nocedal and Wright, Algorithm 7.4), on the coordinates that are free to move.
func (w *lbfgs) direction(x, g, sums []float64, objective float64) []float64 {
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
			gain = sy[k] / kernel.Dot(y, w.precondition(y, sums))
		}
	}
	r := restrict(w.precondition(q, sums))
	if gain == 0 {
		// Nothing is known of the step's length yet: take the one that would halve a linear objective.
		gain = min(1, math.Abs(objective)/2/kernel.Dot(g, r))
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

// diagonalShare is how much of the data's own diagonal the preconditioner takes beside the ridge. With fewer
// rows than features most directions have the ridge's curvature alone, and the whole diagonal would scatter them.
func (m *Model) diagonalShare() float64 { return min(max(float64(m.Rows)/float64(m.Dim), 0.05), 1) }

// precondition applies the inverse of a diagonal Hessian, after centring the features on the intercept.
func (w *lbfgs) precondition(v, sums []float64) []float64 {
	m := w.model
	p, share, out := m.Penalised, m.diagonalShare(), slices.Clone(v)
	diagonal, coupling := sums[:m.Dim], sums[m.Dim:][:p]
	centred := p < m.Dim && slices.Min(diagonal[p:]) > 0
	for j := range p {
		own := diagonal[j] - m.L2
		if c := m.interceptOf(j); centred {
			out[j] -= coupling[j] * v[c] / diagonal[c]
			own = max(own-coupling[j]*coupling[j]/diagonal[c], 1e-14*own)
		}
		if scale := m.L2 + share*own; scale > 0 {
			out[j] /= scale
		}
	}
	for c := p; c < m.Dim && centred; c++ {
		lo, hi := (c-p)*m.width(), (c-p+1)*m.width()
		out[c] = (v[c]/share - kernel.Dot(coupling[lo:hi], out[lo:hi])) / diagonal[c]
	}
	return out
}
