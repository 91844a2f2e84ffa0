package sim

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/pkg/localcost"
)

var shapes = flag.Uint64("shapes", 60, "number of generated data sets for each test of auto")

var allLosses = []string{"logistic", "squares", "huber", "poisson"}

func eachShape(t *testing.T, test func(t *testing.T, r *rand.Rand, s config.Settings)) {
	for seed := range *shapes {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			s := config.Settings{Seed: seed, Graph: "ring", Drop: new(0.25), Tol: config.DefaultTol, Loss: allLosses[seed%4]}
			test(t, rand.New(rand.NewPCG(seed, 1)), s)
		})
	}
}

// The optimum without a penalty follows a change of units exactly, so well-scaled rows give the truth for any scales.
func TestAutoIsIndifferentToUnits(t *testing.T) {
	eachShape(t, func(t *testing.T, r *rand.Rand, s config.Settings) {
		agents, width, loss, seed := 1+r.IntN(8), 1+r.IntN(20), s.Loss, r.Uint64()
		scales, offset := make([]float64, width), pick(r, 0, 10, 1e4)
		for j := range scales {
			scales[j] = math.Pow(10, 12*r.Float64()-6)
		}
		draw := func(scale func(int) float64, offset float64) sites {
			return drawSites(rand.New(rand.NewPCG(seed, 0)), agents, 600/agents, width, loss, scale, offset)
		}
		optimum := draw(unitScale, 0).optimum(t, loss, 0)
		for j, scale := range scales {
			optimum[width] -= offset * optimum[j]
			optimum[j] /= scale
		}
		fit := resultOf(t, s, draw(func(j int) float64 { return scales[j] }, offset).inputs(t))
		requireOptimum(t, fit, optimum)
		for j, c := range fit.Coefficients {
			if math.Abs(c-optimum[j]) > 1e-3*fit.StdErrors[j] {
				t.Errorf("coefficient %d is %g, not %g", j, c, optimum[j])
			}
		}
		if fit.Exchanges > 250 {
			t.Errorf("%d exchanges", fit.Exchanges)
		}
	})
}

func TestAutoWithARidgeOnMoreFeaturesThanRows(t *testing.T) {
	eachShape(t, func(t *testing.T, r *rand.Rand, s config.Settings) {
		s.L2 = math.Pow(10, 4*r.Float64()-2)
		loss := s.Loss
		rows := drawSites(r, 2+r.IntN(6), 5+r.IntN(5), 30+r.IntN(50), loss, func(j int) float64 { return float64(1 + j%7*j%11) }, 1)
		requireOptimum(t, resultOf(t, s, rows.inputs(t)), rows.optimum(t, loss, s.L2))
	})
}

// requireStationary checks the optimality conditions under an l1 penalty, and returns the count of exact zeros.
func requireStationary(t *testing.T, fit *result.Result, costs []localcost.Cost, slack float64) (zeros int) {
	t.Helper()
	if fit.Status != result.Converged {
		t.Fatalf("%s: %s", fit.Status, fit.Message)
	}
	x := append(fit.Coefficients, *fit.Intercept)
	total, gradient := make([]float64, len(x)), make([]float64, len(x))
	for _, cost := range costs {
		cost.Eval(x, gradient)
		kernel.Axpy(1, gradient, total)
	}
	l1 := fit.Settings.L1
	for j, w := range fit.Coefficients {
		slope := total[j] + fit.Settings.L2*w
		if w == 0 {
			zeros++
		}
		if w == 0 && math.Abs(slope) > l1+slack || w != 0 && math.Abs(slope+math.Copysign(l1, w)) > slack {
			t.Fatalf("coefficient %d is %g with slope %g under --l1 %g", j, w, slope, l1)
		}
	}
	if math.Abs(total[len(x)-1]) > slack {
		t.Fatalf("the intercept has slope %g", total[len(x)-1])
	}
	return zeros
}

func TestLassoIsStationaryWithExactZeros(t *testing.T) {
	eachShape(t, func(t *testing.T, r *rand.Rand, s config.Settings) {
		s.L1, s.L2 = 2+4*r.Float64(), pick(r, 0, 0, 1.0)
		loss := s.Loss
		rows := drawSites(r, 4, pick(r, 8, 40), 40, loss, func(j int) float64 { return math.Pow(3, float64(j%5-3)) }, 2)
		if requireStationary(t, resultOf(t, s, rows.inputs(t)), rows.costs(loss), 1e-4) == 0 {
			t.Error("no coefficient is exactly zero")
		}
	})
}

// drawWide returns sparse rows of 3,000 features, most of them rare, and their LIBSVM text.
func drawWide(r *rand.Rand, loss string) (all sites, texts []string) {
	const width = 3000
	for range 4 {
		rows := &design.Rows{N: 100, Width: width, Start: []int{0}}
		var text strings.Builder
		for range rows.N {
			margin, entries := 0.0, ""
			for j := r.IntN(3); j < width; j += 1 + r.IntN(2+j) {
				v := r.NormFloat64() * float64(1+j%3)
				margin += v * math.Sin(float64(j)) / 4
				rows.Index, rows.Value, entries = append(rows.Index, int32(j)), append(rows.Value, v), fmt.Sprintf("%s %d:%v", entries, j+1, v)
			}
			rows.Start, rows.Y = append(rows.Start, len(rows.Index)), append(rows.Y, drawLabel(r, loss, margin))
			fmt.Fprintf(&text, "%v%s %d:0\n", rows.Y[len(rows.Y)-1], entries, width+1)
		}
		rows.Width++
		all, texts = append(all, rows), append(texts, text.String())
	}
	return all, texts
}

func TestAutoOnWideData(t *testing.T) {
	for k, loss := range allLosses {
		for _, penalty := range [][2]float64{{1, 0}, {1, 2}, {0, 4}} {
			t.Run(fmt.Sprint(loss, penalty), func(t *testing.T) {
				t.Parallel()
				rows, texts := drawWide(rand.New(rand.NewPCG(uint64(k), 2)), loss)
				s := config.Settings{Graph: "ring", Tol: config.DefaultTol, Loss: loss, L2: penalty[0], L1: penalty[1]}
				fit := resultOf(t, s, inputsOf(t, texts...))
				if s.L1 > 0 && fit.Exchanges > 1500 {
					t.Errorf("%d exchanges", fit.Exchanges)
				}
				if s.L1 == 0 {
					requireOptimum(t, fit, rows.optimum(t, loss, s.L2))
				} else if zeros := requireStationary(t, fit, rows.costs(loss), 1e-4); zeros < 2000 {
					t.Errorf("only %d exact zeros", zeros)
				}
			})
		}
	}
}

// The reference is statsmodels 0.13: RLM with HuberT(1), the scale fixed at 1, and cov="H2".
func TestHuberStandardErrors(t *testing.T) {
	fit := resultOf(t, config.Settings{Loss: "huber", Tol: 1e-9},
		inputsOf(t, "a,y\n1,1.2\n2,1.9\n3,3.4\n4,9\n5,4.6\n", "a,y\n6,6.3\n7,2\n8,7.7\n9,9.5\n10,9.8\n"))
	if want := []float64{0.0783680883, 0.49564331}; relativeError(fit.StdErrors, want) > 1e-6 {
		t.Errorf("the standard errors are %v, not %v", fit.StdErrors, want)
	}
}
