package newton

import (
	"math"

	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/loss"
)

// closing is one more request at a certified optimum, for standard errors that its Hessian does not give:
// robust ones, and those from Fisher's information.
type closing struct {
	survey *survey
	x      []float64
	fit    loss.Fit
	asked  Request
	steps  int
}

func (m *Model) needsClosing() bool { return m.Robust || m.Loss.Shaped != nil }

func (c *closing) next() Request {
	m := c.survey.model
	c.asked = c.survey.request(c.x, 0)
	c.asked.Scatter, c.asked.Shape.Expected = m.Robust, m.Loss.Shaped != nil
	return c.asked
}

// absorb reports whether the inference is final.
func (c *closing) absorb(t *Totals) (in Inference, done bool) {
	const mostSteps = 4
	s, m := c.survey, c.survey.model
	in.rank = c.fit.Rank
	if c.steps++; t.Overflow || c.steps > mostSteps+maxRebases {
		in.withhold(spoiled)
		return in, true
	}
	n, again, _ := s.take(c.asked, t)
	f := s.latest.factor
	if again || s.amplification > maxAmplification || f.singular() {
		return in, false
	}
	spreads := f.spreads(m)
	if in = m.infer(f, spreads, c.fit); !m.Robust || in.StdErrors == nil || len(f.on) == 0 {
		return in, true
	}
	// Residuals, unlike curvatures, change in proportion to what is left of the step. So it must be short beside them.
	in.makeRobust(m, f, t)
	residuals := math.Inf(1)
	for j, se := range in.StdErrors {
		if spreads[j] > 0 {
			residuals = min(residuals, se/spreads[j])
		}
	}
	c.x = n.to
	return in, n.decrement <= 1e-5*max(m.deviation(t.Value, 0, 0), residuals)
}

// makeRobust replaces the covariance by HC0, which for G clusters is multiplied by G/(G − 1).
func (in *Inference) makeRobust(m *Model, f *factor, t *Totals) {
	factor := 1.0
	if m.Clustered {
		if in.clusters, factor = int(t.Groups), t.Groups/(t.Groups-1); in.clusters < 2 {
			in.withhold("all rows are in one cluster: name another column in --cluster")
			return
		}
	}
	if groups := int(t.Groups); groups <= len(f.on) {
		in.Notes = append(in.Notes, "the robust standard errors are too small to trust, because there are no more clusters or rows than coefficients")
	}
	v := f.sandwich(m, t.Curvature[len(t.Curvature)-curvature.PackedSize(m.Dim):])
	for i := range m.Dim {
		in.StdErrors[i] = math.Sqrt(factor * max(v.At(i, i), 0))
		for j := i; j < m.Dim && in.Covariance != nil; j++ {
			in.Covariance[curvature.Entry(m.Dim, i, j)] = factor * v.At(i, j)
		}
	}
}
