package crossval

import (
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/fit/newton"
)

const (
	pointsPerDecade      = 12
	minPoints, maxPoints = 40, 100
)

// grid returns falling penalties, from one that leaves no feature in the model to one that hardly matters.
// It takes the gradient and the Hessian's diagonal at the fit without features.
//
// For columns of one scale a lasso's range is glmnet's: four decades, or two if the rows are fewer than the coefficients.
// It grows by as much as the scales differ.
func grid(m *newton.Model, null *newton.Totals, lasso bool) []float64 {
	var scales []float64
	steepest, strongest := 0.0, 0.0
	for j, own := range m.CentredDiagonal(null) {
		slope, whole := math.Abs(null.Gradient[j]), null.Curvature[j]
		// A constant column has no slope, and no more spread than rounding gives it.
		if steepest = max(steepest, slope); own > 1e-13*whole || slope > 1e-12*math.Sqrt(whole*null.Weight) && own > 0 {
			scales, strongest = append(scales, math.Sqrt(own)), max(strongest, slope/math.Sqrt(own))
		}
	}
	if strongest == 0 {
		return []float64{1}
	}
	slices.Sort(scales)
	small, depth := scales[0], 1e-4
	if m.Rows <= len(scales) {
		small, depth = scales[len(scales)/2], 1e-2
	}
	// The first penalty is a little more than enough, so that rounding lets no feature in.
	high, low := steepest*(1+1e-6), depth*small*strongest
	if !lasso {
		high, low = 100*math.Pow(scales[len(scales)-1], 2)*max(1, float64(len(scales))/float64(m.Rows)), depth*small*small
	}
	low = min(low, high*depth)
	penalties := make([]float64, min(max(int(pointsPerDecade*math.Log10(high/low))+1, minPoints), maxPoints))
	for k := range penalties {
		penalties[k] = high * math.Pow(low/high, float64(k)/float64(len(penalties)-1))
	}
	return penalties
}
