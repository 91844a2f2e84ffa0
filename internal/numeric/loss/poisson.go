package loss

import (
	"math"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// Poisson is exp(m) − y·m, for counts with that mean over all sites.
func Poisson(labelMean float64) *Family {
	return &Family{
		Terms: poissonTerms,
		Mean:  func(margin float64) float64 { return min(math.Exp(margin), math.MaxFloat64) },
		Link:  math.Log,
		// The curvature is the fitted count. It starts at 1 or the mean, and swings about the row's own.
		Steepest:   func(y float64) float64 { return 2 * (max(labelMean, 1) + y) },
		Dispersion: unitDispersion, Perfect: perfectCount, LogLikelihood: belowPerfect, Ratio: "rate",
		Separation: "the zero counts are separable from the others",
	}
}

func perfectCount(y, w, _ float64) (loss, logLikelihood float64) {
	if y == 0 {
		return 0, 0
	}
	return w * y * (1 - math.Log(y)), -w * (stirling(y) + math.Log(2*math.Pi*y)/2)
}

// poissonCap is the margin, far beyond any count, from which exp continues as its Taylor
// parabola. A wild trial point then gets a huge, finite value and a gradient that points back.
const poissonCap = 300

func poissonTerms(margins, y, slope, curve []float64, _ float64) float64 {
	kernel.Exp(curve[:len(margins)], margins)
	sum := 0.0
	for i, m := range margins {
		value, rate := curve[i], curve[i]
		if t := m - poissonCap; t > 0 {
			curve[i] = math.Exp(poissonCap)
			value, rate = curve[i]*(1+t+t*t/2), curve[i]*(1+t)
		}
		sum += value - y[i]*m
		slope[i] = rate - y[i]
	}
	return sum
}
