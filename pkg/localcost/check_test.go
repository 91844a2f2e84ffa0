package localcost

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/numeric/curvature"
)

// scaledCost has columns whose scales spread over the given number of decades either side of 1.
func scaledCost(rng *rand.Rand, loss string, d int, decades float64) curvature.Cost {
	rows := denseRows(rng, 30, d-1)
	for j := range rows.Width {
		scale := math.Pow(10, decades*(2*rng.Float64()-1))
		for i := range rows.N {
			rows.Dense[i*rows.Width+j] *= scale
		}
	}
	return newRegression(rows, loss, testDelta, true)
}

func TestCorrectGradientsPassAtAnyScale(t *testing.T) {
	disguises := map[string]func(float64, []float64, []float64) float64{
		"plain":     func(v float64, _, _ []float64) float64 { return v },
		"offset":    func(v float64, _, _ []float64) float64 { return v + 1e12 },
		"cancelled": func(v float64, _, _ []float64) float64 { return (v + 1e9) - 1e9 },
		"float32":   func(v float64, _, _ []float64) float64 { return float64(float32(v)) },
	}
	for seed := range uint64(3) {
		rng := rand.New(rand.NewPCG(seed, 1))
		for _, loss := range losses {
			for _, decades := range []float64{0, 3, 6, 9} {
				for _, d := range []int{6, 400} {
					c := scaledCost(rng, loss, d, decades)
					for name, disguise := range disguises {
						if err := curvature.CheckGradient(altered{c, disguise}, make([]float64, d), seed); err != nil {
							t.Errorf("seed %d, %s, %s, %v decades, %d variables: %v", seed, name, loss, decades, d, err)
						}
					}
				}
			}
		}
	}
}

func TestWrongGradientsAreNamed(t *testing.T) {
	for seed := range uint64(6) {
		rng := rand.New(rand.NewPCG(seed, 2))
		for _, loss := range losses {
			for _, d := range []int{6, 400} {
				for _, factor := range []float64{-1, 0, 2, 1.05} {
					at := rng.IntN(d)
					c := altered{scaledCost(rng, loss, d, 0.5), func(v float64, _, grad []float64) float64 {
						grad[at] *= factor
						return v
					}}
					err := curvature.CheckGradient(c, make([]float64, d), seed)
					if err == nil || !strings.Contains(err.Error(), fmt.Sprintf("coordinate %d ", at)) {
						t.Errorf("seed %d, %s, coordinate %d of %d times %v: %v", seed, loss, at, d, factor, err)
					}
				}
			}
		}
	}
}

func TestGradientCheckMessages(t *testing.T) {
	flat := newQuadratic(make([]float64, 4), make([]float64, 2))
	for want, change := range map[string]func(float64, []float64, []float64) float64{
		"coordinate 1 (counting from 0) it is 5, but differences of the value give 3": func(_ float64, x, grad []float64) float64 {
			grad[0], grad[1] = 1.01, 5
			return x[0] + 3*x[1]
		},
		// This forgotten term is invisible at the origin.
		"coordinate 0 (counting from 0) it is 0,": func(_ float64, x, _ []float64) float64 { return x[0] * x[0] },
		"the cost is NaN":                         func(float64, []float64, []float64) float64 { return math.NaN() },
		"coordinate 1 of the gradient is +Inf": func(_ float64, _, grad []float64) float64 {
			grad[1] = math.Inf(1)
			return 0
		},
	} {
		if err := curvature.CheckGradient(altered{flat, change}, make([]float64, 2), 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if curvature.CheckGradient(flat, make([]float64, 3), 1) == nil {
		t.Error("a point of the wrong length passed")
	}
}

func TestGradientCheckStaysInTheDomain(t *testing.T) {
	barrier := altered{newQuadratic([]float64{0}, []float64{0}), func(_ float64, x, grad []float64) float64 {
		grad[0] = -1 / x[0]
		return -math.Log(x[0])
	}}
	for seed := range uint64(20) {
		if err := curvature.CheckGradient(barrier, []float64{1e-6}, seed); err != nil {
			t.Error(err)
		}
	}
}
