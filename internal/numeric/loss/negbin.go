package loss

import "math"

// Shape picks one member of a family that is Shaped.
type Shape struct {
	// Dispersion is 1/θ. At 0 the loss is Poisson's.
	Dispersion float64
	// Expected asks for Fisher's information in place of the curvature, since R's standard errors come from it.
	Expected bool
}

// NegativeBinomial is the loss of counts with mean μ = exp(m) and variance μ + μ²/θ.
func NegativeBinomial(shape Shape) *Family {
	f := Poisson(0)
	f.Shaped = NegativeBinomial
	f.LogLikelihood = func(fit Fit) (float64, int) {
		value, _ := belowPerfect(fit)
		return value, 1
	}
	f.Tally = func(t *Tally, margin, y, w float64) {
		excess := y - math.Exp(min(margin, negbinCap))
		t.ShapeSlope += w * (y - excess*excess) / 2
	}
	if shape.Dispersion > 0 {
		b := negbin{theta: 1 / shape.Dispersion, logTheta: -math.Log(shape.Dispersion), expected: shape.Expected}
		f.Terms, f.Perfect, f.Tally = b.terms, b.perfect, b.tally
	}
	return f
}

// negbinCap is a margin beyond any count, from which a mean is not formed, since its square could overflow.
const negbinCap = 100

type negbin struct {
	theta, logTheta float64
	expected        bool
}

// terms are those of a logistic loss at m − log θ, with y successes and θ failures. Nothing cancels in that form.
func (b negbin) terms(margins, y, slope, curve []float64, _ float64) (sum float64) {
	for i, m := range margins {
		t := m - b.logTheta
		e := math.Exp(-math.Abs(t))
		success, failure := 1/(1+e), e/(1+e)
		if t < 0 {
			success, failure = failure, success
		}
		sum += (y[i]+b.theta)*math.Log1p(e) + max(b.theta*t, -y[i]*t)
		slope[i], curve[i] = b.theta*success-y[i]*failure, (y[i]+b.theta)*success*failure
		if b.expected {
			curve[i] = b.theta * success
		}
	}
	return sum
}

func (b negbin) perfect(y, w, _ float64) (loss, logLikelihood float64) {
	if y == 0 {
		return 0, 0
	}
	loss = y*math.Log1p(b.theta/y) + b.theta*math.Log1p(y/b.theta)
	logLikelihood = stirling(y+b.theta) - stirling(y) - stirling(b.theta) - math.Log(2*math.Pi*y*(1+y/b.theta))/2
	return w * loss, w * logLikelihood
}

// tally keeps its digits as θ grows, where the textbook's terms cancel.
func (b negbin) tally(t *Tally, margin, y, w float64) {
	theta, mean := b.theta, math.Exp(min(margin, negbinCap))
	digammas := y/(2*theta*(theta+y)) + digammaTail(theta+y) - digammaTail(theta)
	u := (y - mean) / (theta + mean)
	logs := math.Log((theta+y)/(theta+mean)) - max(margin-negbinCap, 0) - u
	if math.Abs(u) < 0.01 {
		logs = -u * u * (1.0/2 - u*(1.0/3-u*(1.0/4-u*(1.0/5-u*(1.0/6-u/7)))))
	}
	t.ShapeSlope += w * theta * theta * (digammas + logs)
}

// digammaTail is ψ(x) − log x + 1/(2x).
func digammaTail(x float64) (tail float64) {
	for ; x < 20; x++ {
		tail += math.Log1p(1/x) - (1/x+1/(x+1))/2
	}
	s := 1 / (x * x)
	return tail - s*(1.0/12-s*(1.0/120-s*(1.0/252-s*(1.0/240-s/132))))
}
