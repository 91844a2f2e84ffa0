package localcost

import "github.com/peeropt/peeropt/internal/numeric/loss"

// Loss is the price of a row's margin m = aᵀw + c, given its label y. It must be convex in m.
type Loss interface {
	// Sum returns the loss of some rows, and stores its first and second derivative in each margin.
	// It may be called from several goroutines at once.
	Sum(margins, labels, slopes, curvatures []float64) float64
	// MaxCurvature bounds the second derivative for a row with that label.
	MaxCurvature(label float64) float64
}

// Logistic is log(1 + exp(m)) − y·m, for y of 0 or 1.
func Logistic() Loss { return loss.Logistic() }

// Squares is (m − y)²/2.
func Squares() Loss { return loss.Squares() }

// Huber is r²/2 up to |r| = delta and then delta·(|r| − delta/2), with r = m − y.
func Huber(delta float64) Loss { return loss.Huber(delta) }

// Poisson is exp(m) − y·m.
func Poisson() Loss { return loss.Poisson(0) }

func familyOf(l Loss) *loss.Family {
	if family, ok := l.(*loss.Family); ok {
		return family
	}
	return &loss.Family{
		Terms: func(margins, y, slope, curve []float64, _ float64) float64 {
			return l.Sum(margins, y[:len(margins)], slope, curve)
		},
		Steepest: l.MaxCurvature,
	}
}
