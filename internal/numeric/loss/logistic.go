package loss

import (
	"cmp"
	"math"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// Logistic is log(1 + exp(m)) − y·m, for y from 0 to 1.
func Logistic() *Family {
	return &Family{
		Terms: func(margins, y, slope, curve []float64, _ float64) float64 {
			return kernel.Logistic(margins, y, slope, curve)
		},
		Mean:     sigmoid,
		Link:     func(p float64) float64 { return math.Log(p / (1 - p)) },
		Steepest: constant(0.25), Dispersion: unitDispersion,
		Perfect: perfectProportion, LogLikelihood: belowPerfect, Ratio: "odds",
		Separation: "the classes are separable",
		// A row on the wrong side costs at least log 2.
		SeparatedBelow: 0.99 * math.Ln2,
	}
}

// perfectProportion takes the weight for the number of trials if there is no other, as R does.
func perfectProportion(y, w, trials float64) (loss, logLikelihood float64) {
	if y <= 0 || y >= 1 {
		return 0, 0
	}
	n := cmp.Or(trials, w)
	binomial := stirling(n) - stirling(n*y) - stirling(n*(1-y)) - math.Log(2*math.Pi*n*y*(1-y))/2
	return -w * (y*math.Log(y) + (1-y)*math.Log1p(-y)), w / n * binomial
}

func sigmoid(margin float64) float64 {
	e := math.Exp(-math.Abs(margin))
	if margin < 0 {
		return e / (1 + e)
	}
	return 1 / (1 + e)
}
