package fit

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/peeropt/peeropt/internal/data/policy"
	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/numeric/curvature"
)

// Where margins range widely, a few rows make up a site's Hessian, and the gradient changes by one row at a time.
// An honest fit gets there only if the features explain the label. So a site with a policy declines a point
// that is steep and also fits its rows clearly worse than no features do. To the solver that is a step too long.
const (
	steepRange = 12
	// worseBy is in units of log-likelihood for each row.
	worseBy = 1
	// maxDeclined bounds what a leader can learn from which points are declined.
	maxDeclined = 30
)

var errTooSteep = policy.TooSteep()

// declines reports whether the site withholds its answer to a request. It may also refuse the run.
func (s *site) declines(request *newton.Request) bool {
	p := s.input.Policy
	if p == nil || p.MinCell < 2 || !s.run.Auto() || !s.isExponential() || s.rows.N == 0 {
		return false
	}
	points := [][]float64{request.X}
	if request.On != nil {
		// The Hessian is taken as if the other coefficients were 0, whether or not they are.
		on := make([]float64, len(request.X))
		for _, j := range request.On {
			on[j] = request.X[j]
		}
		points = slices.CompactFunc(append(points, on), slices.Equal)
	}
	points = slices.DeleteFunc(points, func(x []float64) bool { return !s.isSteep(x) })
	if len(points) == 0 {
		return false
	}
	variant, _ := s.costFor(*request)
	if !slices.ContainsFunc(points, func(x []float64) bool {
		return s.fitsBadly(s.regression, x) || variant != s.regression && s.fitsBadly(variant, x)
	}) {
		return false
	}
	if s.guard.declined++; s.guard.declined > maxDeclined {
		s.refuse(errTooSteep)
	}
	return true
}

func (s *site) isSteep(x []float64) bool {
	if s.rows.Width == 0 {
		return false
	}
	for slopes := range slices.Chunk(x[:s.model.Penalised], s.rows.Width) {
		if margins := s.rows.Margins(slopes); !(slices.Max(margins)-slices.Min(margins) <= steepRange) {
			return true
		}
	}
	return false
}

// fitsBadly compares with 0 as well as with the start, which the leader's schema can move.
func (s *site) fitsBadly(cost curvature.Regression, x []float64) bool {
	value := func(x []float64) float64 { return cost.Eval(x, make([]float64, len(x))) }
	weight := float64(s.rows.N)
	if s.rows.Weights != nil {
		weight = floats.Sum(s.rows.Weights)
	}
	return !(value(x) <= min(value(s.origin), value(make([]float64, len(x))))+worseBy*weight)
}
