package localcost

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/numeric/curvature"
)

// shear is the map with 2 on the diagonal and −1 just above it.
type shear struct{}

func (shear) Apply(dst, y []float64) {
	for j := range y {
		if dst[j] = 2 * y[j]; j > 0 {
			dst[j-1] -= y[j]
		}
	}
}

func (shear) Transpose(dst, g []float64) {
	for j := range g {
		if dst[j] = 2 * g[j]; j > 0 {
			dst[j] -= g[j-1]
		}
	}
}

// smoothCosts returns costs of d variables, of every kind that has an exact and continuous Hessian.
func smoothCosts(rng *rand.Rand, d int) map[string]curvature.Cost {
	rows := denseRows(rng, 60, d-1)
	var a mat.Dense
	root := mat.NewDense(d, d, normals(rng, d*d, 1))
	a.Mul(root, root.T())
	logistic, quadratic := newRegression(thin(rng, rows), "logistic", 0, true), newQuadratic(a.RawMatrix().Data, normals(rng, d, 1))
	return map[string]curvature.Cost{
		"logistic":           logistic,
		"squares":            newRegression(rows, "squares", 0, true),
		"poisson":            newRegression(rows, "poisson", 0, true),
		"quadratic":          quadratic,
		"ridge":              &curvature.Ridge{Cost: logistic, Weight: 3, Penalised: d - 1},
		"ridge on quadratic": &curvature.Ridge{Cost: quadratic, Weight: 3, Penalised: d},
		"composed":           curvature.Compose(&curvature.Ridge{Cost: logistic, Weight: 3, Penalised: d - 1}, shear{}, nil),
		"ridge on composed":  &curvature.Ridge{Cost: curvature.Compose(quadratic, shear{}, nil), Weight: 3, Penalised: 2},
	}
}

func TestExactCurvatureMatchesDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	x := normals(rng, 7, 0.3)
	for name, c := range smoothCosts(rng, len(x)) {
		t.Run(name, func(t *testing.T) {
			if !curvature.HasHessian(c) || curvature.HasHessian(evalOnly{c}) {
				t.Error("HasHessian is wrong")
			}
			if err := curvature.CheckGradient(c, x, 1); err != nil {
				t.Error(err)
			}
			want := evaluate(evalOnly{c}, x, 0)
			if _, ok := curvature.EvalDiagonal(c, x, 0, dirty(7), dirty(7), dirty(7)); ok == (name == "composed" || name == "ridge on composed") {
				t.Errorf("EvalDiagonal says %v", ok)
			} else if ok {
				want.diag, want.lastCol = diagonalAndLastColumn(want.packed, len(x))
			}
			expectEvaluation(t, c, x, 0, want, 1e-8)
		})
	}
}

func TestRidgeOnACostWithoutCurvature(t *testing.T) {
	r := &curvature.Ridge{Cost: evalOnly{newQuadratic([]float64{2, 1, 1, 4}, []float64{1, 0})}, Penalised: 1}
	r.Weight = 10
	x, grad, diag, lastCol := []float64{2, 3}, dirty(2), dirty(2), dirty(2)
	value, ok := curvature.EvalDiagonal(r, x, 0, grad, diag, lastCol)
	if ok || curvature.HasHessian(r) {
		t.Error("the ridge claims curvature that its cost lacks")
	}
	expectClose(t, "results", slices.Concat([]float64{value}, grad, diag, lastCol), []float64{42, 25, 13, 0, 0, 0, 0}, 0)
	expectClose(t, "bound", curvature.Bound(r, x), []float64{12, 1, 4}, 1e-9)
	expectClose(t, "its diagonal", curvature.BoundDiagonal(r, x), []float64{12, 4}, 1e-9)
}

func TestBoundsAndLipschitzAgree(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	for _, d := range []int{2, 7, 80} {
		x := normals(rng, d, 0.1)
		for name, c := range smoothCosts(rng, d) {
			bound := curvature.Bound(c, x)
			diag, _ := diagonalAndLastColumn(bound, d)
			expectClose(t, name+" diagonal", curvature.BoundDiagonal(c, x), diag, 1e-13)
			top := slices.Max(eigenvalues(t, unpack(bound, d)))
			expectValue(t, name+" curvature.Lipschitz", curvature.Lipschitz(c, x), top, 1e-11)
			expectValue(t, name+" curvature.Lipschitz again", curvature.Lipschitz(c, x), curvature.Lipschitz(c, x), 0)
			if got := curvature.Lipschitz(evalOnly{c}, make([]float64, d)); name != "poisson" {
				expectValue(t, name+" estimate", got, top, 1e-4)
			}
		}
	}
}

func TestBoundIsTheGreatestHessian(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 1))
	rows, x, origin := denseRows(rng, 40, 4), normals(rng, 5, 1), make([]float64, 5)
	squares, _ := textbook(rows, "squares", x, 0)
	logistic, _ := textbook(rows, "logistic", origin, 0)
	for loss, want := range map[string]evaluation{"squares": squares, "huber": squares, "logistic": logistic} {
		expectClose(t, loss, curvature.Bound(newRegression(rows, loss, testDelta, true), x), want.packed, 1e-13)
	}
}

func TestLipschitzOfFlatCosts(t *testing.T) {
	empty := newRegression(&design.Rows{Width: 3}, "logistic", 0, true)
	linear := altered{empty, func(_ float64, x, grad []float64) float64 {
		grad[0] = 2
		return 2 * x[0]
	}}
	for _, c := range []curvature.Cost{empty, evalOnly{empty}, linear, newQuadratic([]float64{0}, []float64{1})} {
		expectValue(t, "Lipschitz", curvature.Lipschitz(c, make([]float64, c.Dim())), 0, 0)
	}
	// Huber's loss is linear at the start, but a step of 1/L must not jump far past its minimum.
	far := newRegression(&design.Rows{N: 1, Y: []float64{1000}}, "huber", 1, true)
	expectValue(t, "step", 1/curvature.Lipschitz(evalOnly{far}, []float64{0}), 1000, 0.02)
}

func TestLipschitzOfAMillionFeatures(t *testing.T) {
	const d = 1000000
	rows := &design.Rows{N: 2, Width: d, Start: []int{0, 2, 3}, Index: []int32{0, d - 1, 5}, Value: []float64{3, 4, 1}, Y: []float64{0, 1}}
	c := &curvature.Ridge{Cost: newRegression(rows, "logistic", 0, false), Weight: math.Pi, Penalised: d}
	expectValue(t, "Lipschitz", curvature.Lipschitz(c, make([]float64, d)), 25.0/4+math.Pi, 1e-12)
}
