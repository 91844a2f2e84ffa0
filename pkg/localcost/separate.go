package localcost

import (
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/numeric/loss"
)

// separate is the cost of a loss that prices each row's one margin by itself.
type separate struct {
	blocks
	family *loss.Family
	team   team
}

func (r *separate) Dim() int { return r.dim }

func (r *separate) Eval(x, grad []float64) float64 {
	return r.team.run(&query{x: x}, &sums{grad: grad})
}

func (r *separate) EvalHessian(x []float64, softness float64, grad, packed []float64) float64 {
	return r.team.run(&query{x: x, softness: softness}, &sums{grad: grad, packed: packed})
}

func (r *separate) Exact() bool { return true }

func (r *separate) EvalDiagonal(x []float64, softness float64, grad, diag, lastCol []float64) (float64, bool) {
	return r.team.run(&query{x: x, softness: softness}, &sums{grad: grad, diag: diag, lastCol: lastCol}), true
}

func (r *separate) On(variables []int) curvature.Regression {
	features, _ := slices.BinarySearch(variables, r.rows.Width)
	return regressionOf(r.rows.Select(variables[:features]), r.family, features < len(variables))
}

func (r *separate) AddTally(t *loss.Tally, x []float64, precise bool) {
	if r.family.Tally == nil {
		return
	}
	margins := make([]float64, r.rows.N)
	if precise {
		margins, _ = r.preciseMargins(x)
	} else {
		r.offsetMargins(margins, 0, x)
	}
	r.family.AddMargins(t, r.rows.Outcomes(), margins)
}

func (r *separate) offsetMargins(dst []float64, lo int, x []float64) {
	if r.margins(dst, lo, x); r.rows.Offset != nil {
		kernel.Axpy(1, r.rows.Offset[lo:lo+len(dst)], dst)
	}
}

// terms is the loss of a block of rows that starts at row lo.
func (r *separate) terms(margins []float64, lo int, slope, curve []float64, softness float64) float64 {
	weights := r.rows.Weights
	if weights != nil {
		weights = weights[lo:]
	}
	return r.family.Weighted(margins, r.rows.Y[lo:lo+len(margins)], weights, slope, curve, softness)
}

// curvatures returns the loss's second derivative at each row.
func (r *separate) curvatures(x []float64, softness float64) []float64 {
	margins, curve := make([]float64, r.rows.N), make([]float64, r.rows.N)
	r.offsetMargins(margins, 0, x)
	r.terms(margins, 0, make([]float64, r.rows.N), curve, softness)
	return curve
}

// greatestCurvatures also covers the start x, where an offset can put a row beyond what its label suggests.
func (r *separate) greatestCurvatures(x []float64) []float64 {
	curve := make([]float64, r.rows.N)
	for i, y := range r.rows.Y {
		curve[i] = r.family.Steepest(y)
	}
	for i, w := range r.rows.Weights {
		curve[i] *= w
	}
	if r.rows.Offset != nil {
		for i, atStart := range r.curvatures(x, 0) {
			curve[i] = max(curve[i], atStart)
		}
	}
	return curve
}

// operator is Aᵀ·diag(weights)·A.
func (r *separate) operator(weights []float64) curvature.Operator {
	return func(dst, v []float64) { r.team.run(&query{x: v, weights: weights}, &sums{grad: dst}) }
}

func (r *separate) HessianOperator(x []float64, softness float64) curvature.Operator {
	return r.operator(r.curvatures(x, softness))
}

func (r *separate) BoundOperator(x []float64) curvature.Operator {
	return r.operator(r.greatestCurvatures(x))
}

func (r *separate) Bound(x []float64) []float64 {
	out := sums{packed: make([]float64, curvature.PackedSize(r.dim))}
	r.team.run(&query{x: x, weights: r.greatestCurvatures(x)}, &out)
	return out.packed
}

func (r *separate) BoundDiagonal(x []float64) []float64 {
	out := sums{diag: make([]float64, r.dim), lastCol: make([]float64, r.dim)}
	r.team.run(&query{x: x, weights: r.greatestCurvatures(x)}, &out)
	return out.diag
}

// query is the input of a pass over the rows.
type query struct {
	x        []float64
	softness float64
	// weights, if not nil, replaces the loss of row i by weights[i]·m²/2, and leaves the value at zero.
	weights []float64
}

// sums is the output of a pass. What is nil is not computed, and diag and lastCol go together.
type sums struct {
	grad, diag, lastCol, packed []float64
}

func (s *sums) parts() [4]*[]float64 { return [4]*[]float64{&s.grad, &s.diag, &s.lastCol, &s.packed} }

// scratch is the working memory of one goroutine's pass.
type scratch struct {
	margins, slope, curve []float64
	gram                  *kernel.Gram
}

// pass overwrites out with the sums over rows lo to hi, and returns their loss. It takes a block
// of rows through every stage while it is in cache, so the rows are read from memory once.
func (r *separate) pass(q *query, lo, hi int, s *scratch, out *sums) float64 {
	if s.margins == nil {
		n := min(r.blockRows, r.rows.N)
		all := make([]float64, 3*n)
		s.margins, s.slope, s.curve = all[:n], all[n:2*n], all[2*n:]
	}
	clear(out.grad)
	if out.diag != nil {
		clear(out.diag)
		clear(out.lastCol)
	}
	if out.packed != nil {
		clear(out.packed)
		if s.gram == nil && r.suitsGram() {
			s.gram = kernel.NewGram(r.rows.Width, r.intercept)
		}
	}
	value := 0.0
	for ; lo < hi; lo += r.blockRows {
		n := min(r.blockRows, hi-lo)
		margins, slope, curve := s.margins[:n], s.slope[:n], s.curve[:n]
		if q.weights == nil {
			r.offsetMargins(margins, lo, q.x)
			value += r.terms(margins, lo, slope, curve, q.softness)
		} else {
			r.margins(margins, lo, q.x)
			curve = q.weights[lo : lo+n]
			for i, m := range margins {
				slope[i] = curve[i] * m
			}
		}
		if out.grad != nil {
			r.addRows(out.grad, lo, slope)
		}
		if out.diag != nil {
			r.addDiagonal(out.diag, out.lastCol, lo, curve, margins)
		}
		if out.packed != nil {
			r.addOuter(out.packed, lo, curve, s.gram)
		}
	}
	if out.packed != nil && s.gram != nil {
		s.gram.Drain(out.packed)
	}
	return value
}
