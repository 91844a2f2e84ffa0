package localcost

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"testing"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

func textbookLoss(loss string, m, y, softness float64) (value, slope, curve float64) {
	switch r := m - y; {
	case loss == "logistic":
		p := 1 / (1 + math.Exp(-m))
		return math.Log(1+math.Exp(m)) - y*m, p - y, p * (1 - p)
	case loss == "poisson":
		return math.Exp(m) - y*m, math.Exp(m) - y, math.Exp(m)
	case loss == "huber" && math.Abs(r) > testDelta:
		return testDelta*math.Abs(r) - testDelta*testDelta/2, testDelta * r / math.Abs(r), softness * testDelta / math.Abs(r)
	default:
		return r * r / 2, r, 1
	}
}

// textbook evaluates dense rows one at a time. x has an intercept if it is longer than a row.
func textbook(rows *design.Rows, loss string, x []float64, softness float64) (e evaluation, margins []float64) {
	d := len(x)
	e.grad, e.packed = make([]float64, d), make([]float64, d*(d+1)/2)
	for i := range rows.N {
		a, m := append(rows.Dense[i*rows.Width:][:rows.Width:rows.Width], 1), 0.0
		for j := range x {
			m += a[j] * x[j]
		}
		value, slope, curve := textbookLoss(loss, m, rows.Y[i], softness)
		e.value, margins = e.value+value, append(margins, m)
		for j, at := 0, 0; j < d; j++ {
			e.grad[j] += slope * a[j]
			for k := j; k < d; k, at = k+1, at+1 {
				e.packed[at] += curve * a[j] * a[k]
			}
		}
	}
	e.diag, e.lastCol = diagonalAndLastColumn(e.packed, d)
	return e, margins
}

func expectEvaluation(t *testing.T, c curvature.Cost, x []float64, softness float64, want evaluation, tol float64) {
	t.Helper()
	got, grad, product := evaluate(c, x, softness), dirty(len(x)), dirty(len(x))
	expectValue(t, "value", got.value, want.value, tol)
	expectValue(t, "value alone", c.Eval(x, nil), got.value, 0)
	expectValue(t, "value with the gradient", c.Eval(x, grad), got.value, 0)
	expectClose(t, "gradient", got.grad, want.grad, tol)
	expectClose(t, "gradient alone", grad, got.grad, 0)
	expectClose(t, "Hessian", got.packed, want.packed, tol)
	expectClose(t, "diagonal", got.diag, want.diag, tol)
	expectClose(t, "last column", got.lastCol, want.lastCol, tol)
	curvature.HessianOperator(c, x, softness)(product, x)
	hessian, wantProduct := unpack(want.packed, len(x)), make([]float64, len(x))
	for i := range x {
		for j := range x {
			wantProduct[i] += hessian.At(i, j) * x[j]
		}
	}
	expectClose(t, "Hessian times x", product, wantProduct, tol)
}

func TestRegressionMatchesTheTextbook(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, shape := range [][2]int{{0, 3}, {5, 0}, {20, 0}, {1, 9}, {7, 4}, {9, 70}, {301, 8}, {50001, 19}} {
		dense := denseRows(rng, shape[0], shape[1])
		forms := map[string]*design.Rows{"sparse": thin(rng, dense), "dense": dense}
		for _, loss := range losses {
			for d := max(1, dense.Width); d <= dense.Width+1; d++ {
				x := normals(rng, d, 0.3)
				want, margins := textbook(dense, loss, x, 0.2)
				for form, rows := range forms {
					t.Run(fmt.Sprintf("%s/%s/%v/%d", form, loss, shape, d), func(t *testing.T) {
						expectEvaluation(t, newRegression(rows, loss, testDelta, d > rows.Width), x, 0.2, want, 1e-12)
						expectClose(t, "margins", rows.Margins(x), margins, 1e-14)
					})
				}
			}
		}
	}
}

func TestFullSparseRowsAreTreatedAsDense(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 1))
	dense, x := denseRows(rng, 50, 12), normals(rng, 13, 0.3)
	c := newRegression(keepShare(rng, dense, 0.8), "logistic", 0, true)
	if c.sparse || !newRegression(thin(rng, denseRows(rng, 50, 12)), "logistic", 0, true).sparse {
		t.Error("the wrong rows were made dense")
	}
	want, _ := textbook(dense, "logistic", x, 0)
	expectEvaluation(t, c, x, 0, want, 1e-13)
}

func TestResultsDoNotDependOnTheCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	rng := rand.New(rand.NewPCG(2, 1))
	dense, x := denseRows(rng, 90001, 30), normals(rng, 31, 0.2)
	for _, rows := range []*design.Rows{thin(rng, dense), dense} {
		c := newRegression(rows, "logistic", 0, true)
		if c.team.chunks < 5 {
			t.Fatalf("only %d chunks", c.team.chunks)
		}
		runtime.GOMAXPROCS(1)
		want := evaluate(c, x, 0)
		for _, cores := range []int{2, 3, 16, 1} {
			runtime.GOMAXPROCS(cores)
			if !reflect.DeepEqual(evaluate(c, x, 0), want) {
				t.Errorf("%d cores give other bits than one", cores)
			}
		}
	}
}

func TestSmallCostsNeedNoWorkers(t *testing.T) {
	c := newRegression(denseRows(rand.New(rand.NewPCG(3, 1)), 1000, 50), "logistic", 0, false)
	if evaluate(c, make([]float64, 50), 0); len(c.team.workers) > 0 {
		t.Error("workers were made")
	}
}

func TestEvaluationDoesNotAllocate(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 1))
	dense := denseRows(rng, 20000, 20)
	x, grad, packed := normals(rng, 20, 0.1), dirty(20), dirty(curvature.PackedSize(20))
	small := &curvature.Ridge{Cost: newRegression(denseRows(rng, 1, 19), "poisson", 0, true), Weight: 1, Penalised: 19}
	for name, c := range map[string]curvature.Cost{
		"dense":    newRegression(dense, "logistic", 0, false),
		"sparse":   newRegression(thin(rng, dense), "huber", 1, false),
		"ridge":    small,
		"composed": curvature.Compose(small, shear{}, nil),
	} {
		if n := testing.AllocsPerRun(3, func() {
			c.Eval(x, grad)
			c.Eval(x, nil)
			if name != "composed" {
				curvature.EvalHessian(c, x, 0, grad, packed)
			}
		}); n > 0 {
			t.Errorf("%s: %v allocations", name, n)
		}
	}
}

func TestWildMarginsStayFiniteAndPointBack(t *testing.T) {
	rows := &design.Rows{N: 5, Width: 1, Dense: []float64{1, 1, 0, 1, 1}, Y: []float64{0, 1, 1, 0, 1}}
	for _, loss := range losses {
		for _, m := range []float64{301, 800, -800, 1e50, -1e50} {
			e := evaluate(newRegression(rows, loss, 1, false), []float64{m}, 0.1)
			if !kernel.Finite(e.value) || !kernel.Finite(e.grad[0]) || !kernel.Finite(e.packed[0]) || !(e.grad[0]*m > 0) {
				t.Errorf("%s at %v: %+v", loss, m, e)
			}
		}
	}
}

func TestMean(t *testing.T) {
	expectValue(t, "probability", named("logistic", 1).Mean(math.Log(3)), 0.75, 1e-15)
	expectValue(t, "tiny probability", named("logistic", 1).Mean(-700), math.Exp(-700), 1e-15)
	expectValue(t, "certainty", named("logistic", 1).Mean(1e4), 1, 0)
	expectValue(t, "count", named("poisson", 1).Mean(math.Log(7)), 7, 1e-15)
	expectValue(t, "huge count", named("poisson", 1).Mean(1e4), math.MaxFloat64, 0)
	expectValue(t, "margin", named("huber", 1).Mean(-2), -2, 0)
}
