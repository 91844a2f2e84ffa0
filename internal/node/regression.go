package node

import (
	"cmp"
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/dataset"
	"github.com/peeropt/peeropt/internal/localcost"
	"github.com/peeropt/peeropt/internal/newton"
)

func (s *site) encode(schema *dataset.Schema) {
	settings := &s.run.Settings
	width, loss := schema.Width(), localcost.Loss(schema.Loss)
	m := newton.Model{Dim: width, Penalised: width, L1: settings.L1, L2: settings.L2, Loss: loss, Rows: schema.Rows}
	if !settings.NoIntercept {
		m.Dim++
		// A column far from zero is nearly collinear with the intercept. The published methods are left as published.
		if s.run.Auto() || settings.Precondition {
			m.Centre = schema.Centre()
		}
	}
	m.Dense = newton.IsDense(m.Dim, m.L2, false)
	m.Name = func(j int) string { return append(schema.Features(), "intercept")[j] }
	rows, err := s.input.Table.Encode(schema, m.Centre != nil)
	if s.model, s.problem, s.cost, s.x = m, err, nil, nil; err != nil {
		return
	}
	s.rows = rows
	s.cost = &localcost.Ridge{Cost: localcost.NewRegression(rows, loss, s.huberDelta(), m.Dim > width), Penalised: width}
	s.origin = make([]float64, m.Dim)
	if s.run.Auto() && m.Dim > width {
		s.origin[width] = bestConstant(loss, schema.LabelMean)
	}
}

// bestConstant is the intercept that fits best without any feature.
func bestConstant(loss localcost.Loss, mean float64) float64 {
	switch loss {
	case localcost.Logistic:
		mean = math.Log(mean / (1 - mean))
	case localcost.Poisson:
		mean = math.Log(mean)
	}
	if math.IsInf(mean, 0) || math.IsNaN(mean) {
		return 0
	}
	return mean
}

// steepening is how much the curvature grows from x = 0 to the optimum. Poisson's has no bound, and follows the counts.
func (s *site) steepening() float64 {
	if s.model.Loss != localcost.Poisson || s.rows.N == 0 {
		return 1
	}
	return max(1, slices.Max(s.rows.Y), s.plan.Schema.LabelMean)
}

func (s *site) huberDelta() float64 { return cmp.Or(s.run.Settings.HuberDelta, 1) }

func (s *site) addScores(x []float64, t *newton.Totals) {
	for i, margin := range localcost.Margins(s.rows, x, len(x) > s.rows.Width) {
		residual := math.Abs(margin - s.rows.Y[i])
		if residual <= s.huberDelta() {
			t.Inliers++
		}
		t.Scores += math.Pow(min(residual, s.huberDelta()), 2)
	}
}

// evaluateOn is newton.Evaluate with the Hessian on the request's working set alone.
func (s *site) evaluateOn(request newton.Request) newton.Totals {
	t := newton.Evaluate(s.cost, newton.Request{X: request.X})
	features, _ := slices.BinarySearch(request.On, s.rows.Width)
	part := newton.Evaluate(&localcost.Ridge{
		Cost:   localcost.NewRegression(s.rows.Select(request.On[:features]), s.model.Loss, s.huberDelta(), features < len(request.On)),
		Weight: s.cost.Weight, Penalised: features,
	}, newton.Request{X: newton.Gather(request.X, request.On), Order: newton.Hessian, Softness: request.Softness})
	if t.Curvature = part.Curvature; part.Overflow {
		return part
	}
	return t
}
