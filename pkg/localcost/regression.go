package localcost

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/numeric/loss"
)

type regression struct {
	blocks
	family *loss.Family
	team   team
}

// NewRegression returns Σ loss(aᵢᵀw + c, labels[i]) over the rows aᵢ of a, which it copies. Its variables are w,
// and then c if there is an intercept. A large one uses GOMAXPROCS cores, and its results do not depend on how many that is.
func NewRegression(a mat.Matrix, labels []float64, l Loss, intercept bool) (Cost, error) {
	n, width := a.Dims()
	if len(labels) != n {
		return nil, fmt.Errorf("localcost: there are %d labels for %d rows", len(labels), n)
	}
	rows, ready := a.(*design.Rows)
	if !ready {
		rows = &design.Rows{N: n, Width: width, Dense: make([]float64, n*width), Y: slices.Clone(labels)}
		for i := range n {
			mat.Row(rows.Dense[i*width:][:width], i, a)
		}
	}
	given := newBlocks(rows, intercept)
	r := &regression{blocks: given.fastest(), family: familyOf(l)}
	r.team.plan(r)
	return r, nil
}

func (r *regression) Dim() int { return r.dim }

func (r *regression) Eval(x, grad []float64) float64 {
	return r.team.run(&query{x: x}, &sums{grad: grad})
}

func (r *regression) EvalHessian(x []float64, softness float64, grad, packed []float64) float64 {
	return r.team.run(&query{x: x, softness: softness}, &sums{grad: grad, packed: packed})
}

func (r *regression) Exact() bool { return true }

func (r *regression) EvalDiagonal(x []float64, softness float64, grad, diag, lastCol []float64) (float64, bool) {
	return r.team.run(&query{x: x, softness: softness}, &sums{grad: grad, diag: diag, lastCol: lastCol}), true
}

// curvatures returns the loss's second derivative at each row.
func (r *regression) curvatures(x []float64, softness float64) []float64 {
	margins, curve := r.rows.Margins(x), make([]float64, r.rows.N)
	r.family.Terms(margins, r.rows.Y, make([]float64, r.rows.N), curve, softness)
	return curve
}

func (r *regression) greatestCurvatures() []float64 {
	curve := make([]float64, r.rows.N)
	for i, y := range r.rows.Y {
		curve[i] = r.family.Steepest(y)
	}
	return curve
}

// operator is Aᵀ·diag(weights)·A.
func (r *regression) operator(weights []float64) curvature.Operator {
	return func(dst, v []float64) { r.team.run(&query{x: v, weights: weights}, &sums{grad: dst}) }
}

func (r *regression) HessianOperator(x []float64, softness float64) curvature.Operator {
	return r.operator(r.curvatures(x, softness))
}

func (r *regression) BoundOperator([]float64) curvature.Operator {
	return r.operator(r.greatestCurvatures())
}

func (r *regression) Bound(x []float64) []float64 {
	out := sums{packed: make([]float64, curvature.PackedSize(r.dim))}
	r.team.run(&query{x: x, weights: r.greatestCurvatures()}, &out)
	return out.packed
}

func (r *regression) BoundDiagonal(x []float64) []float64 {
	out := sums{diag: make([]float64, r.dim), lastCol: make([]float64, r.dim)}
	r.team.run(&query{x: x, weights: r.greatestCurvatures()}, &out)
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
func (r *regression) pass(q *query, lo, hi int, s *scratch, out *sums) float64 {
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
		r.margins(margins, lo, q.x)
		if q.weights == nil {
			value += r.family.Terms(margins, r.rows.Y[lo:lo+n], slope, curve, q.softness)
		} else {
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
