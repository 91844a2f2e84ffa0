package campaign

import (
	"math"
	"testing"
)

// solveNegbin finds the optimum nearest to a dispersion that was reported, and fails the test if another dispersion does better.
func (p *pooled) solveNegbin(t *testing.T, start []float64, reported float64) *truth {
	at := func(dispersion float64) (*truth, float64) {
		p.dispersion = dispersion
		best := p.solve(start)
		if best == nil {
			return nil, 0
		}
		return best, p.dispersionSlope(best.margins)
	}
	best, slope := at(reported)
	if best == nil {
		return nil
	}
	if reported == 0 && slope < 0 {
		t.Fatalf("%s: theta is not infinite", p)
	}
	for last, next := reported, reported*(1+1e-6); math.Abs(next-last) > 1e-10*last; {
		lastSlope := slope
		if best, slope = at(next); best == nil || !(math.Abs(next/reported-1) < 0.01) {
			t.Fatalf("%s: the dispersion is not %g", p, reported)
		}
		last, next = next, next-slope*(next-last)/(slope-lastSlope)
	}
	highest := p.logLikelihood(best.margins)
	for dispersion := 1e-5; dispersion < 1e3; dispersion *= 13 {
		if other, _ := at(dispersion); other != nil && p.logLikelihood(other.margins) > highest+1e-6*math.Abs(highest) {
			t.Fatalf("%s: the dispersion %g does better than %g", p, dispersion, reported)
		}
	}
	return best
}

// dispersionSlope is that of the negative log-likelihood in 1/θ.
func (p *pooled) dispersionSlope(margins []number) float64 {
	sum := fresh()
	for i, margin := range margins {
		mean, y := exp(margin), p.y[i]
		term := mul(num(0.5), sub(y, mul(sub(y, mean), sub(y, mean))))
		if p.dispersion > 0 {
			theta := quo(num(1), num(p.dispersion))
			term = sub(digamma(add(y, theta)), digamma(theta))
			term = add(term, add(log(quo(theta, add(theta, mean))), quo(sub(mean, y), add(theta, mean))))
			term = mul(term, mul(theta, theta))
		}
		sum = add(sum, mul(p.w[i], term))
	}
	return float(sum)
}

// logLikelihood needs fewer digits than the rest.
func (p *pooled) logLikelihood(margins []number) (sum float64) {
	logGamma := func(v float64) float64 { l, _ := math.Lgamma(v); return l }
	for i, margin := range margins {
		m, y, theta := float(margin), p.labels[i], 1/p.dispersion
		term := y*m - math.Exp(m)
		if p.dispersion > 0 {
			odds := m - math.Log(theta)
			term = logGamma(y+theta) - logGamma(theta) - (y+theta)*math.Log1p(math.Exp(-math.Abs(odds))) - max(theta*odds, -y*odds)
		}
		sum += float(p.w[i]) * (term - logGamma(y+1))
	}
	return sum
}
