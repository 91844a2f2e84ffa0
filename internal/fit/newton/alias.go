package newton

import (
	"math"
	"slices"
)

// aliasedFeatures lists the features that R would leave out: it takes the intercept
// first, and drops each column that those before it determine. It is nil if the sums cannot tell.
func (m *Model) aliasedFeatures(q *quadratic) (features []int) {
	f := q.factor
	if !m.Unpenalised() || !m.CanRefine || q.unresolved(f) {
		return nil
	}
	roots := q.squareRoot(f)
	for a, j := range f.on {
		if !f.dependent[a] || j > m.Penalised {
			continue // the other margins' intercepts only repeat what the first shows
		}
		// The intercept comes last here, so the last feature that it depends on goes in its place.
		if j == m.Penalised {
			for j--; j >= 0 && math.Abs(roots[m.Penalised][j]) <= 10*negligible*q.gross[m.Penalised]; {
				j--
			}
		}
		if j < 0 {
			return nil
		}
		features = append(features, j%m.width())
	}
	return slices.Compact(slices.Sorted(slices.Values(features)))
}

// aliasFinder looks for aliased columns without the offsets, which can leave so
// few rows with any curvature that columns look collinear when they are not.
type aliasFinder struct {
	survey survey
	asked  Request
}

// NewAliasFinder returns a Driver that never certifies. It is for a model with an offset, whose solver found aliased columns.
func NewAliasFinder(m *Model) Driver { return &aliasFinder{survey: survey{model: m}} }

func (a *aliasFinder) Next([]float64) Request {
	a.asked = a.survey.request(make([]float64, a.survey.model.Dim), 1)
	a.asked.NoOffset = true
	return a.asked
}

func (a *aliasFinder) Absorb(t *Totals) *Conclusion {
	if t.Overflow {
		return notFinite()
	}
	if _, again, end := a.survey.take(a.asked, t); again || end != nil {
		return end
	}
	return &Conclusion{Ending: Ambiguous, Reason: "the offset is so uneven that too few rows count: check that it is a logarithm, as in offset(log(time))"}
}

func (a *aliasFinder) Urgent() bool { return true }

func (a *aliasFinder) Best() Estimate { return Estimate{} }

func (a *aliasFinder) Inference() Inference { return Inference{} }
