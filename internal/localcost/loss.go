package localcost

import (
	"math"

	"github.com/peeropt/peeropt/internal/kernel"
)

// Loss is the price of a margin m = aᵀw + c for a row with label y.
type Loss string

// The losses, with r = m − y.
const (
	Logistic Loss = "logistic" // log(1 + exp(m)) − y·m, for y of 0 or 1
	Squares  Loss = "squares"  // r²/2
	Huber    Loss = "huber"    // r²/2 up to |r| = δ, then δ·(|r| − δ/2)
	Poisson  Loss = "poisson"  // exp(m) − y·m
)

// Mean is the prediction for a margin: a probability, an expected count, or the margin itself.
func Mean(loss Loss, margin float64) float64 {
	switch loss {
	case Logistic:
		e := math.Exp(-math.Abs(margin))
		if margin < 0 {
			return e / (1 + e)
		}
		return 1 / (1 + e)
	case Poisson:
		return min(math.Exp(margin), math.MaxFloat64)
	default:
		return margin
	}
}

// terms returns the loss of some rows, and stores its first and second derivative in each margin.
func (r *Regression) terms(margins, y, slope, curve []float64, softness float64) float64 {
	switch r.loss {
	case Logistic:
		return kernel.Logistic(margins, y, slope, curve)
	case Poisson:
		return poisson(margins, y, slope, curve)
	case Huber:
		return huber(margins, y, slope, curve, r.delta, softness)
	default:
		return huber(margins, y, slope, curve, math.Inf(1), 0)
	}
}

func huber(margins, y, slope, curve []float64, delta, softness float64) float64 {
	sum := 0.0
	for i, m := range margins {
		r := m - y[i]
		if size := math.Abs(r); size > delta {
			sum += delta * (size - delta/2)
			slope[i], curve[i] = math.Copysign(delta, r), softness*delta/size
		} else {
			sum += r * r / 2
			slope[i], curve[i] = r, 1
		}
	}
	return sum
}

// poissonCap is the margin, far beyond any count, from which exp continues as its Taylor
// parabola. A wild trial point then gets a huge, finite value and a gradient that points back.
const poissonCap = 300

func poisson(margins, y, slope, curve []float64) float64 {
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
