package localcost

import (
	"github.com/peeropt/peeropt/internal/data/dataset"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/numeric/loss"
)

// Regression is Σ loss(aᵀw + c, y) over rows, where x is w and then the intercept c, if there is one.
// A large one uses GOMAXPROCS cores, and its results do not depend on how many that is.
type Regression struct {
	design
	family *loss.Family
	team   team
}

// NewRegression keeps rows, which must not change afterwards. A sparse row's indices must increase.
func NewRegression(rows *dataset.Rows, family *loss.Family, intercept bool) *Regression {
	given := newDesign(rows, intercept)
	r := &Regression{design: given.fastest(), family: family}
	r.team.plan(r)
	return r
}

// Margins returns aᵀw + c for every row. With intercept, c is the last entry of w.
func Margins(rows *dataset.Rows, w []float64, intercept bool) []float64 {
	d, margins := newDesign(rows, intercept), make([]float64, rows.N)
	for lo := 0; lo < rows.N; lo += d.blockRows {
		d.margins(margins[lo:min(lo+d.blockRows, rows.N)], lo, w)
	}
	return margins
}

// Dim implements Cost.
func (r *Regression) Dim() int { return r.dim }

// Eval implements Cost.
func (r *Regression) Eval(x, grad []float64) float64 {
	return r.team.run(&query{x: x}, &sums{grad: grad})
}

// EvalHessian implements Curved.
func (r *Regression) EvalHessian(x []float64, softness float64, grad, packed []float64) float64 {
	return r.team.run(&query{x: x, softness: softness}, &sums{grad: grad, packed: packed})
}

func (r *Regression) exact() bool { return true }

func (r *Regression) evalDiagonal(x []float64, softness float64, grad, diag, lastCol []float64) (float64, bool) {
	return r.team.run(&query{x: x, softness: softness}, &sums{grad: grad, diag: diag, lastCol: lastCol}), true
}

// curvatures returns the loss's second derivative at each row.
func (r *Regression) curvatures(x []float64, softness float64) []float64 {
	margins, curve := Margins(r.rows, x, r.intercept), make([]float64, r.rows.N)
	r.family.Terms(margins, r.rows.Y, make([]float64, r.rows.N), curve, softness)
	return curve
}

func (r *Regression) greatestCurvatures() []float64 {
	curve := make([]float64, r.rows.N)
	for i, y := range r.rows.Y {
		curve[i] = r.family.Steepest(y)
	}
	return curve
}

// operator is Aᵀ·diag(weights)·A.
func (r *Regression) operator(weights []float64) Operator {
	return func(dst, v []float64) { r.team.run(&query{x: v, weights: weights}, &sums{grad: dst}) }
}

func (r *Regression) hessianOperator(x []float64, softness float64) Operator {
	return r.operator(r.curvatures(x, softness))
}

func (r *Regression) boundOperator([]float64) Operator { return r.operator(r.greatestCurvatures()) }

func (r *Regression) bound(x []float64) []float64 {
	out := sums{packed: make([]float64, packedSize(r.dim))}
	r.team.run(&query{x: x, weights: r.greatestCurvatures()}, &out)
	return out.packed
}

func (r *Regression) boundDiagonal(x []float64) []float64 {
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
func (r *Regression) pass(q *query, lo, hi int, s *scratch, out *sums) float64 {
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
