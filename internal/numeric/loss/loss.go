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
	// Choice, if not nil, stands in for all of those: the loss prices margins against each other.
	Choice *Choice
	// Shaped, if not nil, says that the loss has a parameter of its own to be estimated, and is not convex in it.
	Shaped func(Shape) *Family

	// Variance is about a slope's variance for each unit of curvature, judging by the mean loss. It is nil where that is 1.
	Variance func(meanLoss float64) float64
	// Tally, if not nil, is what a row of weight w adds to a Tally, beyond what does not depend on its margin.
	Tally func(t *Tally, margin, y, w float64)
	// Perfect, if not nil, gives the loss and the log-likelihood of a row that is fitted perfectly, and otherwise both are 0.
	// trials is 0 unless the row has a count of them, which is then a factor of w.
	Perfect func(y, w, trials float64) (loss, logLikelihood float64)
	// LogLikelihood is nil for a loss that has none. It also counts the parameters that are not coefficients.
	LogLikelihood func(Fit) (value float64, parameters int)
	// Dispersion is the factor of H⁻¹ in the covariance. An error says why there is none, and the cure.
	Dispersion func(Fit) (float64, error)
	// Student says that tests and intervals come from Student's t, and not from the normal law.
	Student bool
	// Ratio says what the exponential of a coefficient is a ratio of, if anything.
	Ratio string
	// Note, if not empty, goes with every result.
	Note string

	// Separation says how the optimum can fail to exist. It is empty if there always is one.
	Separation string
	// SeparatedBelow, if positive, is an objective that only separated rows can get below.
	SeparatedBelow float64
	// Kinked, if not nil, says that the curvature jumps. It explains an optimum that is not unique, with the cure.
	Kinked func(Fit) string
}

// Fit describes an optimum. Objective leaves out any penalty, and Rank counts the coefficients that were estimated.
type Fit struct {
	Objective  float64
	Rows, Rank int
	Tally
	// Exact says that the residuals are no more than rounding errors.
	Exact bool
}

// deviance is twice what the loss exceeds that of a perfect fit by.
func (f Fit) deviance() float64 { return max(2*(f.Objective-f.PerfectLoss), 0) }

// Deviance is R's. A partial likelihood has no perfect fit, and with small weights its deviance is negative.
func (f *Family) Deviance(fit Fit) float64 {
	if f.ShiftFree() {
		return 2 * fit.Objective
	}
	return fit.deviance()
}

// Params are the numbers that some family depends on.
type Params struct {
	// HuberDelta is 1 if left at 0.
	HuberDelta float64
	// LabelMean is over all sites.
	LabelMean float64
	// Classes counts those of a multinomial label.
	Classes int
}

// Names lists the values of --loss.
func Names() []string {
	return []string{"logistic", "squares", "huber", "poisson", "negbin", "multinomial", "cox"}
}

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
	case "negbin":
		return NegativeBinomial(Shape{})
	case "multinomial":
		return Multinomial(p.Classes)
	case "cox":
		return Cox()
	}
	return nil
}

// Weighted is Terms with a weight for each row. Nil weights are all 1.
func (f *Family) Weighted(margins, y, weights, slope, curve []float64, softness float64) (sum float64) {
	if weights == nil {
		return f.Terms(margins, y, slope, curve, softness)
	}
	for lo, hi := 0, 0; lo < len(margins); lo = hi {
		for hi < len(margins) && weights[hi] == weights[lo] {
			hi++
		}
		sum += weights[lo] * f.Terms(margins[lo:hi], y[lo:hi], slope[lo:hi], curve[lo:hi], softness)
	}
	for i, w := range weights[:len(margins)] {
		slope[i], curve[i] = w*slope[i], w*curve[i]
	}
	return sum
}

// Margins counts the linear predictors of a row, each with coefficients of its own.
func (f *Family) Margins() int {
	if f.Choice == nil {
		return 1
	}
	return max(f.Choice.Options-1, 1)
}

// ShiftFree reports that adding a constant to all of a site's margins changes nothing, so that there is no intercept.
func (f *Family) ShiftFree() bool { return f.Choice != nil && f.Choice.Options == 1 }

// Sum implements localcost.Loss.
func (f *Family) Sum(margins, y, slope, curve []float64) float64 {
	return f.Terms(margins, y, slope, curve, 0)
}

// MaxCurvature implements localcost.Loss.
func (f *Family) MaxCurvature(y float64) float64 { return f.Steepest(y) }

// BestConstant is the intercept that fits labels of that mean without any feature, or 0 if none does.
func (f *Family) BestConstant(labelMean float64) float64 {
	if f.Link == nil {
		return 0
	}
	if c := f.Link(labelMean); !math.IsInf(c, 0) && !math.IsNaN(c) {
		return c
	}
	return 0
}

func identity(v float64) float64 { return v }

func constant(v float64) func(float64) float64 { return func(float64) float64 { return v } }

func unitDispersion(Fit) (float64, error) { return 1, nil }

// belowPerfect is the log-likelihood of a family whose loss is its negative, but for a constant.
func belowPerfect(f Fit) (float64, int) { return f.PerfectLikelihood - f.deviance()/2, 0 }

// stirling is log x! less Stirling's approximation to it. Likelihoods of large counts keep their digits that way.
func stirling(x float64) float64 {
	if x < 20 {
		logFactorial, _ := math.Lgamma(x + 1)
		return logFactorial - x*math.Log(x) + x - math.Log(2*math.Pi*x)/2
	}
	s := 1 / (x * x)
	return (1.0/12 - s*(1.0/360-s*(1.0/1260-s/1680))) / x
}
