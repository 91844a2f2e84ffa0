// Package regression makes a site's cost from its design matrix and a loss.
package regression

import (
	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/loss"
)

// Cost is a loss summed over rows, without a penalty. Its variables are the features'
// coefficients, for one of the loss's margins after another, and then the margins' intercepts.
type Cost interface {
	curvature.Analytic
	// EvalPrecise is EvalHessian in a basis, for margins and columns that cancel.
	EvalPrecise(x []float64, softness float64, basis curvature.Basis, out curvature.Precise) float64
	// BoundPrecise is Bound in a basis.
	BoundPrecise(x []float64, basis curvature.Basis, out curvature.Precise)
	// On is the cost of those variables, which ascend, with all others at 0.
	On(variables []int) Cost
	// Scatter is Σ s·sᵀ, packed and in a basis, over the gradients s of the clusters or else of the rows. It also counts them.
	Scatter(x []float64, basis curvature.Basis) (packed []float64, groups int)
	// AddTally adds the part of the loss's tally that depends on the point.
	AddTally(t *loss.Tally, x []float64, precise bool)
}

// New keeps rows, which must not change afterwards.
func New(rows *design.Rows, family *loss.Family, intercept bool) Cost {
	given := newBlocks(rows, intercept)
	if family.Choice != nil {
		return newChoices(given.fastest(), family)
	}
	r := &separate{blocks: given.fastest(), family: family}
	r.team.plan(r)
	return r
}

// Constants is the part of a loss's tally that is the same at every point.
func Constants(rows *design.Rows, family *loss.Family) loss.Tally {
	return family.Constants(outcomes(rows))
}

func outcomes(rows *design.Rows) *loss.Outcomes {
	return &loss.Outcomes{Y: rows.Y, Weights: rows.Weights, Trials: rows.Trials, Time: rows.Time}
}
