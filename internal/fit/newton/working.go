package newton

import (
	"cmp"
	"math"
	"slices"
)

// MaxWorkingSet bounds Request.On, and so the size of a Hessian on wide data.
const MaxWorkingSet = 1500

// workingSolver is the lasso on wide data. Few coefficients are non-zero, so it takes Newton steps
// on those and the likeliest newcomers, until no coefficient outside that set wants to leave zero.
type workingSolver struct {
	model *Model
	tol   float64
	best  Estimate
	// on is nil until the first gradient is known.
	on    []int
	inner Driver
	asked Request
	// whole takes over if the answer is not sparse enough.
	whole   Driver
	changes int
}

func (w *workingSolver) Best() Estimate {
	if w.whole != nil && w.whole.Best().X != nil {
		return w.whole.Best()
	}
	return w.best
}

func (w *workingSolver) Urgent() bool { return true }

func (w *workingSolver) Inference() Inference { return Inference{} }

func (w *workingSolver) Next([]float64) Request {
	switch {
	case w.whole != nil:
		return w.whole.Next(nil)
	case w.on != nil:
		w.asked = w.inner.Next(nil)
		w.asked.X = w.expand(w.asked.X)
		if w.asked.Order == Hessian {
			w.asked.On = w.on
		}
	}
	return w.asked
}

func (w *workingSolver) Absorb(t *Totals) *Conclusion {
	switch {
	case w.whole != nil:
		return w.whole.Absorb(t)
	case w.on == nil && t.Overflow:
		return notFinite()
	case w.on == nil:
		w.best = Estimate{X: w.asked.X, Objective: t.Value + w.model.l1Term(w.asked.X)}
		return w.choose(t.Gradient)
	}
	restricted := *t
	if !t.Overflow {
		restricted.Gradient = Gather(t.Gradient, w.on)
	}
	end := w.inner.Absorb(&restricted)
	inner := w.inner.Best()
	if inner.X == nil {
		return end
	}
	w.best = Estimate{X: w.expand(inner.X), Objective: inner.Objective, Residual: inner.Residual}
	// The gradient says who wants in only if it was taken at the best point.
	if t.Overflow || end == nil && !slices.Equal(w.best.X, w.asked.X) || !w.excludes(t.Gradient) {
		return end
	}
	w.best.Residual = 1
	if end == nil && inner.Residual > 0.1 {
		return nil
	}
	return w.choose(t.Gradient)
}

// excludes reports whether a coefficient outside the set would lower the objective.
func (w *workingSolver) excludes(gradient []float64) bool {
	for j, slope := range gradient {
		if math.Abs(slope) > w.model.L1*(1+tie) {
			if _, inside := slices.BinarySearch(w.on, j); !inside {
				return true
			}
		}
	}
	return false
}

// choose makes the set of the non-zero coefficients and as many again, those with the steepest slopes.
func (w *workingSolver) choose(gradient []float64) *Conclusion {
	m, x := w.model, w.best.X
	var on, others []int
	for j, v := range x {
		if v != 0 || j >= m.Penalised {
			on = append(on, j)
		} else if math.Abs(gradient[j]) > m.L1/2 {
			others = append(others, j)
		}
	}
	if w.changes++; len(on) > MaxWorkingSet*4/5 || w.changes > 200 || len(on)+len(others) == 0 {
		w.whole = newWideSolver(m, x, nil, w.tol)
		return nil
	}
	slices.SortStableFunc(others, func(a, b int) int { return cmp.Compare(math.Abs(gradient[b]), math.Abs(gradient[a])) })
	// The set grows with each change, so that coefficients tied at the threshold all fit in the end.
	w.on = append(on, others[:min(len(others), max(len(on), 25*w.changes+75), MaxWorkingSet-len(on))]...)
	slices.Sort(w.on)

	inner := *m
	inner.Dim, inner.Penalised, inner.Dense = len(w.on), len(w.on)-(m.Dim-m.Penalised), true
	if m.Centre != nil {
		inner.Centre = Gather(m.Centre, w.on[:inner.Penalised])
	}
	on = w.on
	inner.Name = func(k int) string { return m.Name(on[k]) }
	w.inner = NewSolver(&inner, Gather(x, w.on), nil, w.tol)
	return nil
}

func (w *workingSolver) expand(v []float64) []float64 {
	out := make([]float64, w.model.Dim)
	for k, j := range w.on {
		out[j] = v[k]
	}
	return out
}

// Gather returns the entries of v at those places.
func Gather(v []float64, on []int) []float64 {
	out := make([]float64, len(on))
	for k, j := range on {
		out[k] = v[j]
	}
	return out
}
