package localcost

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/loss"
)

var losses = []string{"logistic", "squares", "huber", "poisson"}

const testDelta = 0.7

func normals(rng *rand.Rand, n int, scale float64) []float64 {
	v := make([]float64, n)
	for j := range v {
		v[j] = scale * rng.NormFloat64()
	}
	return v
}

// denseRows has labels of 0 and 1, which every loss accepts.
func denseRows(rng *rand.Rand, n, width int) *design.Rows {
	rows := &design.Rows{N: n, Width: width, Dense: normals(rng, n*width, 1), Y: make([]float64, n)}
	for i := range rows.Y {
		rows.Y[i] = float64(rng.IntN(2))
	}
	return rows
}

// thin zeroes three quarters of the entries of rows, and returns the same rows in sparse form.
func thin(rng *rand.Rand, rows *design.Rows) *design.Rows { return keepShare(rng, rows, 0.25) }

func keepShare(rng *rand.Rand, rows *design.Rows, share float64) *design.Rows {
	sparse := &design.Rows{N: rows.N, Width: rows.Width, Start: []int{0}, Y: rows.Y}
	for i := range rows.N {
		for j := range rows.Width {
			if at := i*rows.Width + j; rng.Float64() >= share {
				rows.Dense[at] = 0
			} else {
				sparse.Index, sparse.Value = append(sparse.Index, int32(j)), append(sparse.Value, rows.Dense[at])
			}
		}
		sparse.Start = append(sparse.Start, len(sparse.Index))
	}
	return sparse
}

// dirty is an output that must be overwritten.
func dirty(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

// evaluation is everything that a cost says at one point.
type evaluation struct {
	value                       float64
	grad, packed, diag, lastCol []float64
}

func evaluate(c curvature.Cost, x []float64, softness float64) evaluation {
	d := len(x)
	e := evaluation{grad: dirty(d), packed: dirty(curvature.PackedSize(d)), diag: dirty(d), lastCol: dirty(d)}
	curvature.EvalDiagonal(c, x, softness, dirty(d), e.diag, e.lastCol)
	e.value = curvature.EvalHessian(c, x, softness, e.grad, e.packed)
	return e
}

func expectClose(t *testing.T, what string, got, want []float64, tol float64) {
	t.Helper()
	size := 0.0
	for _, v := range want {
		size = max(size, math.Abs(v))
	}
	if len(got) != len(want) {
		t.Fatalf("%s has %d numbers, want %d", what, len(got), len(want))
	}
	for j := range want {
		if !(math.Abs(got[j]-want[j]) <= tol*size) {
			t.Fatalf("%s[%d] = %v, want %v", what, j, got[j], want[j])
		}
	}
}

func expectValue(t *testing.T, what string, got, want, tol float64) {
	t.Helper()
	expectClose(t, what, []float64{got}, []float64{want}, tol)
}

func unpack(packed []float64, d int) *mat.SymDense {
	m := mat.NewSymDense(d, nil)
	for i := range d {
		for j := i; j < d; j++ {
			m.SetSym(i, j, packed[0])
			packed = packed[1:]
		}
	}
	return m
}

func diagonalAndLastColumn(packed []float64, d int) (diag, lastCol []float64) {
	m := unpack(packed, d)
	for i := range d {
		diag, lastCol = append(diag, m.At(i, i)), append(lastCol, m.At(i, d-1))
	}
	return diag, lastCol
}

func eigenvalues(t *testing.T, m mat.Symmetric) []float64 {
	t.Helper()
	var eigen mat.EigenSym
	if !eigen.Factorize(m, false) {
		t.Fatal("no eigenvalues")
	}
	return eigen.Values(nil)
}

// evalOnly hides all but Dim and Eval.
type evalOnly struct{ curvature.Cost }

// altered lets a test change what a cost returns.
type altered struct {
	curvature.Cost
	change func(value float64, x, grad []float64) float64
}

func (a altered) Eval(x, grad []float64) float64 {
	if grad == nil {
		grad = make([]float64, len(x))
	}
	return a.change(a.Cost.Eval(x, grad), x, grad)
}

func named(name string, delta float64) *loss.Family {
	return loss.Named(name, loss.Params{HuberDelta: delta})
}

func newRegression(rows *design.Rows, name string, delta float64, intercept bool) *separate {
	return regressionOf(rows, named(name, delta), intercept).(*separate)
}

func newQuadratic(a, centre []float64) Cost {
	cost, err := NewQuadratic(mat.NewSymDense(len(centre), a), centre)
	if err != nil {
		panic(err)
	}
	return cost
}
