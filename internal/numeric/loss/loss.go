// Package loss holds the families of regression, one to a file. As in R's glm, a family is a few
// functions and facts beside each other, and the solver uses them without knowing which it has.
package loss

import (
	"cmp"
	"math"
)

// Family prices a margin m = aᵀw + c for a row with label y.
type Family struct {
	// Terms returns the loss of some rows, and stores its first and second derivative in each margin.
	// Where a Kinked loss is linear, it gets softness times the curvature of reweighted least squares.
	Terms func(margins, y, slope, curve []float64, softness float64) float64
	// Mean is the prediction for a margin, and Link is its inverse.
	Mean, Link func(float64) float64
	// Steepest is a row's greatest curvature, or where there is none, about the most that a fit meets.
	Steepest func(y float64) float64

	// Variance is about a slope's variance for each unit of curvature, judging by the mean loss.
	Variance func(meanLoss float64) float64
	// Tally, if not nil, adds up what Dispersion needs beyond the objective.
	Tally func(margins, y []float64) Tally
	// Dispersion is the factor of H⁻¹ in the covariance. An error says why there is none, and the cure.
	Dispersion func(Fit) (float64, error)
	// Student says that tests and intervals come from Student's t, and not from the normal law.
	Student bool

	// Separation says how the optimum can fail to exist. It is empty if there always is one.
	Separation string
	// SeparatedBelow, if positive, is an objective that only separated rows can get below.
	SeparatedBelow float64
	// Kinked, if not nil, says that the curvature jumps. It explains an optimum that is not unique, with the cure.
	Kinked func(Fit) string
}

// Tally is Σψ′ and Σψ² over the rows, where ψ is the loss's slope.
type Tally struct{ Inliers, Scores float64 }

// Fit describes an optimum without a penalty. Rank counts the coefficients that were estimated.
type Fit struct {
	Objective  float64
	Rows, Rank int
	Tally
	// Exact says that the residuals are no more than rounding errors.
	Exact bool
}

// Params are the numbers that some family depends on.
type Params struct {
	// HuberDelta is 1 if left at 0.
	HuberDelta float64
	// LabelMean is over all sites.
	LabelMean float64
}

// Names lists the values of --loss.
func Names() []string { return []string{"logistic", "squares", "huber", "poisson"} }

// Named returns nil for a name that is not in Names.
func Named(name string, p Params) *Family {
	switch name {
	case "logistic":
		return Logistic()
	case "squares":
		return Squares()
	case "huber":
		return Huber(cmp.Or(p.HuberDelta, 1))
	case "poisson":
		return Poisson(p.LabelMean)
	}
	return nil
}

// Sum implements localcost.Loss.
func (f *Family) Sum(margins, y, slope, curve []float64) float64 {
	return f.Terms(margins, y, slope, curve, 0)
}

// MaxCurvature implements localcost.Loss.
func (f *Family) MaxCurvature(y float64) float64 { return f.Steepest(y) }

// BestConstant is the intercept that fits labels of that mean without any feature, or 0 if none does.
func (f *Family) BestConstant(labelMean float64) float64 {
	if c := f.Link(labelMean); !math.IsInf(c, 0) && !math.IsNaN(c) {
		return c
	}
	return 0
}

func identity(v float64) float64 { return v }

func constant(v float64) func(float64) float64 { return func(float64) float64 { return v } }

func unitDispersion(Fit) (float64, error) { return 1, nil }
