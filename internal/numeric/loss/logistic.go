package loss

import (
	"math"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// Logistic is log(1 + exp(m)) − y·m, for y of 0 or 1.
func Logistic() *Family {
	return &Family{
		Terms: func(margins, y, slope, curve []float64, _ float64) float64 {
			return kernel.Logistic(margins, y, slope, curve)
		},
		Mean:     sigmoid,
		Link:     func(p float64) float64 { return math.Log(p / (1 - p)) },
		Steepest: constant(0.25), Variance: constant(1), Dispersion: unitDispersion,
		Separation: "the classes are separable",
		// A row on the wrong side costs at least log 2.
		SeparatedBelow: 0.99 * math.Ln2,
	}
}

func sigmoid(margin float64) float64 {
	e := math.Exp(-math.Abs(margin))
	if margin < 0 {
		return e / (1 + e)
	}
	return 1 / (1 + e)
}
