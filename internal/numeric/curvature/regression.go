package curvature

import "github.com/peeropt/peeropt/internal/numeric/loss"

// Regression is a loss summed over rows, without a penalty. Its variables are the features'
// coefficients, for one of the loss's margins after another, and then the margins' intercepts.
type Regression interface {
	Analytic
	// EvalPrecise is EvalHessian in a basis, for margins and columns that cancel.
	EvalPrecise(x []float64, softness float64, basis Basis, out Precise) float64
	// BoundPrecise is Bound in a basis.
	BoundPrecise(x []float64, basis Basis, out Precise)
	// On is the cost of those variables, which ascend, with all others at 0.
	On(variables []int) Regression
	// Scatter is Σ s·sᵀ, packed and in a basis, over the gradients s of the clusters or else of the rows. It also counts them.
	Scatter(x []float64, basis Basis) (packed []float64, groups int)
	// AddTally adds the part of the loss's tally that depends on the point.
	AddTally(t *loss.Tally, x []float64, precise bool)
}
