package loss

import (
	"errors"
	"math"
)

// Squares is (m − y)²/2.
func Squares() *Family {
	return &Family{
		Terms: func(margins, y, slope, curve []float64, _ float64) (sum float64) {
			for i, m := range margins {
				r := m - y[i]
				sum += r * r / 2
				slope[i], curve[i] = r, 1
			}
			return sum
		},
		Mean: identity, Link: identity, Steepest: constant(1),
		Variance: func(meanLoss float64) float64 { return 2 * meanLoss },
		Dispersion: func(f Fit) (float64, error) {
			return 2 * f.Objective / float64(f.Rows-f.Rank), f.hasResiduals()
		},
		Perfect: func(_, w, _ float64) (float64, float64) { return 0, math.Log(w) / 2 },
		LogLikelihood: func(f Fit) (float64, int) {
			rows := float64(f.Rows)
			return f.PerfectLikelihood - rows/2*(1+math.Log(2*math.Pi*f.deviance()/rows)), 1
		},
		Student: true,
	}
}

// hasResiduals fails if nothing is left from which to estimate the variance.
func (f Fit) hasResiduals() error {
	switch {
	case f.Rows <= f.Rank:
		return errors.New("there are no more rows than coefficients")
	case f.Exact:
		return errors.New("the model fits every row exactly")
	}
	return nil
}
