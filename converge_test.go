package peeropt_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/peeropt/peeropt"
)

func skipWideIfShort(t *testing.T, dim int) {
	if dim > 100 && testing.Short() {
		t.Skip("too slow for -short")
	}
}

func TestCostsWithoutHessiansConvergeByDefault(t *testing.T) {
	shapes := map[string]shape{"soft-abs": softAbs, "cosh": cosh, "quartic": quartic, "barrier": barrier}
	scalings := map[string]family{
		"even": {}, "uneven": {least: -3, most: 3}, "tiny x": {least: -8, most: -6}, "huge x": {least: 6, most: 8},
		"tiny values": {weight: 1e-12}, "huge values": {weight: 1e12},
	}
	for shapeName, shape := range shapes {
		for scalingName, f := range scalings {
			for _, dim := range []int{1, 7, 300} {
				if dim > 100 && scalingName != "uneven" {
					continue
				}
				t.Run(fmt.Sprint(shapeName, "/", scalingName, "/", dim), func(t *testing.T) {
					skipWideIfShort(t, dim)
					f.shape, f.dim = shape, dim
					costs, optimum := f.plant(3, uint64(dim))
					r, err := peeropt.Simulate(t.Context(), costs)
					wantOptimum(t, r, err, optimum)
				})
			}
		}
	}
}

func TestCostTooWideForHessiansConverges(t *testing.T) {
	skipWideIfShort(t, 3000)
	costs, optimum := family{shape: softAbs, dim: 3000}.plant(3, 1)
	r, err := peeropt.Simulate(t.Context(), costs)
	wantOptimum(t, r, err, optimum)
}

// The minimum of -x - weight·log(1-x) lies at 1 - weight, just inside the domain.
func TestOptimumNearTheEdgeOfTheDomain(t *testing.T) {
	for _, weight := range []float64{1e-2, 1e-4, 1e-7} {
		t.Run(fmt.Sprint(weight), func(t *testing.T) {
			cost := function{2, func(x, grad []float64) float64 {
				if x[0] >= 1 {
					return math.Inf(1)
				}
				apart := x[1] - 2*x[0]
				grad[0], grad[1] = weight/(1-x[0])-1-2*apart, apart
				return -x[0] - weight*math.Log(1-x[0]) + apart*apart/2
			}}
			r, err := peeropt.Simulate(t.Context(), []peeropt.Cost{cost, cost})
			wantOptimum(t, r, err, []float64{1 - weight, 2 - 2*weight})
		})
	}
}

// Machine-learning libraries compute in single precision, whose noise must not pass for a wrong gradient.
func TestSinglePrecisionIsNotTakenForAWrongGradient(t *testing.T) {
	round := func(v []float64) {
		for j := range v {
			v[j] = float64(float32(v[j]))
		}
	}
	for seed := range uint64(20) {
		costs, optimum := family{shape: softAbs, dim: 5}.plant(1+int(seed%4), seed)
		for i, exact := range costs {
			costs[i] = function{5, func(x, grad []float64) float64 {
				round(x)
				defer round(grad)
				return float64(float32(exact.Eval(x, grad)))
			}}
		}
		// The noise may stall the last steps, and then the run says so.
		if r, err := peeropt.Simulate(t.Context(), costs); r == nil || r.Status != "max_rounds" {
			wantOptimum(t, r, err, optimum)
		}
	}
}

func TestFlagsChooseTheNetworkAndTheMethod(t *testing.T) {
	for _, flags := range []string{"--graph ring --drop 0.25", "--lose=0.1", "--method unified --drop 0.25", "--method extra", "--method dgm-bb-c"} {
		t.Run(flags, func(t *testing.T) {
			costs, optimum := family{shape: softAbs, dim: 4}.plant(6, 2)
			r, err := peeropt.Simulate(t.Context(), costs, strings.Fields(flags)...)
			wantOptimum(t, r, err, optimum)
		})
	}
}

func TestWrongGradientIsCaughtAndNeverConverges(t *testing.T) {
	mistakes := map[string]func(x, grad []float64){
		"forgotten":     func(_, grad []float64) { clear(grad) },
		"sign":          func(_, grad []float64) { grad[2] = -grad[2] },
		"factor of two": func(_, grad []float64) { grad[2] *= 2 },
		"one percent":   func(_, grad []float64) { grad[2] *= 1.01 },
		"missing term":  func(x, grad []float64) { grad[2] += 0.1 * x[2] },
		"swapped":       func(_, grad []float64) { grad[1], grad[2] = grad[2], grad[1] },
		"far from zero": func(x, grad []float64) { grad[2] += 0.05 * math.Max(0, math.Hypot(x[0], math.Hypot(x[1], x[2]))-0.3) },
	}
	for name, mistake := range mistakes {
		for _, run := range []struct {
			dim    int
			method string
		}{{3, "auto"}, {3, "unified"}, {1500, "auto"}} {
			t.Run(fmt.Sprint(name, run), func(t *testing.T) {
				skipWideIfShort(t, run.dim)
				costs, optimum := family{shape: cosh, dim: run.dim}.plant(3, 5)
				if err := peeropt.CheckGradient(costs[1], optimum); err != nil {
					t.Errorf("the right gradient fails the check: %v", err)
				}
				costs[1] = altered(costs[1], func(x, grad []float64, value float64) float64 {
					mistake(x, grad)
					return value
				})
				if err := peeropt.CheckGradient(costs[1], optimum); err == nil {
					t.Error("the wrong gradient passes the check")
				}
				r, err := peeropt.Simulate(t.Context(), costs, "--method", run.method)
				if err == nil || r != nil && r.Status == "converged" {
					t.Fatalf("the run converged, with the error %v", err)
				}
				if !strings.Contains(err.Error(), "the gradient does not match") {
					t.Errorf("the error does not blame the gradient: %v", err)
				}
			})
		}
	}
}

func TestSumWithoutAMinimumIsAnError(t *testing.T) {
	for name, eval := range map[string]func(x, grad []float64) float64{
		"linear":    func(x, grad []float64) float64 { grad[0] = 1; return x[0] },
		"fading":    func(x, grad []float64) float64 { grad[0] = math.Exp(x[0]); return grad[0] },
		"concave":   func(x, grad []float64) float64 { grad[0] = -2 * x[0]; return -x[0] * x[0] },
		"undefined": func([]float64, []float64) float64 { return math.NaN() },
		"outside":   func([]float64, []float64) float64 { return math.Inf(1) },
	} {
		t.Run(name, func(t *testing.T) {
			r, err := peeropt.Simulate(t.Context(), []peeropt.Cost{function{1, eval}, function{1, eval}})
			if err == nil || r != nil && r.Status == "converged" {
				t.Fatalf("got %+v, %v", r, err)
			}
			t.Log(err)
		})
	}
}

// Too wide for a Hessian, nothing but its own slope shows that one variable is in enormous units.
func TestAVariableThatWasNeverMovedIsNotTakenForConverged(t *testing.T) {
	const dim, unit = 1201, 1e12
	costs := make([]peeropt.Cost, 2)
	for i := range costs {
		costs[i] = function{dim, func(x, grad []float64) (value float64) {
			for j := range x {
				scale := 1.0
				if j == 0 {
					scale = 1 / unit
				}
				apart := scale*x[j] - float64(1+i+j%3)
				value, grad[j] = value+apart*apart/2, scale*apart
			}
			return value
		}}
	}
	if r, err := peeropt.Simulate(t.Context(), costs); err == nil && math.Abs(r.X[0]/(1.5*unit)-1) > 1e-5 {
		t.Errorf("converged with x[0] = %g", r.X[0])
	}
}
