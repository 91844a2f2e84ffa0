package peeropt_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/peeropt/peeropt"
)

// promise is ten times the default --tol.
const promise = 1e-5

// function makes a Cost of a closure.
type function struct {
	dim  int
	eval func(x, grad []float64) float64
}

func (f function) Dim() int                       { return f.dim }
func (f function) Eval(x, grad []float64) float64 { return f.eval(x, grad) }

// shape is a strictly convex function of one variable.
type shape func(t float64) (value, slope float64)

func softAbs(t float64) (float64, float64) { return math.Hypot(1, t), t / math.Hypot(1, t) }
func cosh(t float64) (float64, float64)    { return math.Cosh(t), math.Sinh(t) }
func quartic(t float64) (float64, float64) { return t*t*t*t + t*t, 4*t*t*t + 2*t }

// barrier is finite on (-4, 4) only.
func barrier(t float64) (float64, float64) {
	if math.Abs(t) >= 4 {
		return math.Inf(1), 0
	}
	return -math.Log(16 - t*t), 2 * t / (16 - t*t)
}

// family describes costs Σⱼ shape(zⱼ + zⱼ₊₁/2 + shiftᵢⱼ), where zⱼ = xⱼ/unitⱼ.
type family struct {
	shape shape
	dim   int
	// The units are spread between 10^least and 10^most.
	least, most float64
	// weight, unless 0, multiplies all costs.
	weight float64
}

// plant draws an optimum and tilts the costs so that their gradients sum to zero there.
func (f family) plant(agents int, seed uint64) (costs []peeropt.Cost, optimum []float64) {
	rng := rand.New(rand.NewPCG(seed, 1))
	draw := func(each func(u float64) float64) []float64 {
		v := make([]float64, f.dim)
		for j := range v {
			v[j] = each(rng.Float64())
		}
		return v
	}
	centred := func(u float64) float64 { return 3*u - 1.5 }
	units := draw(func(u float64) float64 { return math.Pow(10, f.least+u*(f.most-f.least)) })
	optimum = draw(centred)
	floats.Mul(optimum, units)
	tilt, total := make([]float64, f.dim), make([]float64, f.dim)
	for range agents {
		shift := draw(centred)
		costs = append(costs, function{f.dim, func(x, grad []float64) (sum float64) {
			for j := range x {
				next := (j + 1) % f.dim
				value, slope := f.shape(x[j]/units[j] + x[next]/units[next]/2 + shift[j])
				sum += value - tilt[j]*x[j]
				grad[j] += slope/units[j] - tilt[j]
				grad[next] += slope / units[next] / 2
			}
			return sum
		}})
		costs[len(costs)-1].Eval(optimum, total)
	}
	floats.ScaleTo(tilt, 1/float64(agents), total)
	for i := range costs {
		if f.weight != 0 {
			costs[i] = altered(costs[i], func(_, grad []float64, value float64) float64 {
				floats.Scale(f.weight, grad)
				return f.weight * value
			})
		}
	}
	return costs, optimum
}

// altered passes a cost's gradient and value through change.
func altered(c peeropt.Cost, change func(x, grad []float64, value float64) float64) peeropt.Cost {
	return function{c.Dim(), func(x, grad []float64) float64 { return change(x, grad, c.Eval(x, grad)) }}
}

func wantOptimum(t *testing.T, r *peeropt.Result, err error, optimum []float64) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	distance := floats.Distance(r.X, optimum, 2) / floats.Norm(optimum, 2)
	if r.Status != "converged" || !(distance <= promise) {
		t.Fatalf("%s after %d rounds, %.1e from the optimum", r.Status, r.Rounds, distance)
	}
	t.Logf("%d rounds, %.1e from the optimum", r.Rounds, distance)
}
