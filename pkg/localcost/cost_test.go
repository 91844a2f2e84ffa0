package localcost

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/peeropt/peeropt/internal/numeric/curvature"
)

func TestCostsAtAPoint(t *testing.T) {
	quadratic, err := NewQuadratic(mat.NewSymDense(2, []float64{2, 1, 1, 2}), []float64{1, 0})
	if err != nil {
		t.Fatal(err)
	}
	line, err := NewRegression(mat.NewDense(2, 1, []float64{1, -1}), []float64{4, 0}, Squares(), true)
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		cost             Cost
		value, lipschitz float64
		grad, hessian    []float64
	}{
		"quadratic":  {quadratic, 13, 3, []float64{5, 7}, []float64{2, 1, 2}},
		"with ridge": {WithRidge(quadratic, 2), 26, 5, []float64{9, 13}, []float64{4, 1, 4}},
		"regression": {line, 1, 2, []float64{0, 2}, []float64{2, 0, 2}},
	} {
		x, grad, hessian := []float64{2, 3}, make([]float64, 2), make([]float64, 3)
		value := curvature.EvalHessian(c.cost, x, 0, grad, hessian)
		if value != c.value || !slices.Equal(grad, c.grad) || !slices.Equal(hessian, c.hessian) || math.Abs(Lipschitz(c.cost)-c.lipschitz) > 1e-12 {
			t.Errorf("%s: %v, %v, %v and L = %v", name, value, grad, hessian, Lipschitz(c.cost))
		}
		if n := testing.AllocsPerRun(3, func() { c.cost.Eval(x, grad) }); n > 0 {
			t.Errorf("%s: %v allocations", name, n)
		}
	}
}
