package fit

import (
	"slices"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/internal/run/regression"
	"github.com/peeropt/peeropt/internal/run/setup"
)

func (s *site) encode(schema *columns.Schema) {
	settings := &s.run.Settings
	width := schema.Width()
	m := newton.Model{
		Dim: width, Penalised: width, L1: settings.L1, L2: settings.L2, Rows: schema.Rows,
		Loss:      loss.Named(schema.Loss, loss.Params{HuberDelta: settings.HuberDelta, LabelMean: schema.LabelMean}),
		CanRefine: s.run.Protocol > setup.FirstProtocol, CanIgnore: schema.Indices == nil, CanPenalise: true,
	}
	if !m.CanRefine {
		m.Hindrance = "; or upgrade " + s.run.FirstReleaseProcesses() + ", since the first release cannot sum more precisely"
	}
	intercept := schema.HasIntercept(s.run.Columns())
	if intercept {
		m.Dim++
	}
	m.Dense = newton.IsDense(m.Dim, m.L2, false)
	// A column far from zero is nearly collinear with the intercept. A basis mends that without rounding the rows,
	// but needs whole Hessians. The published methods are left as published.
	steered := intercept && (s.run.Auto() || settings.Precondition)
	if steered && !(m.Dense && m.CanRefine) {
		m.Centre = schema.Centre()
	}
	m.Name = func(j int) string { return append(schema.Features(), "intercept")[j] }
	rows, err := columns.Encode(s.input.Table, schema, s.run.Names[s.id], m.Centre != nil)
	if err == nil {
		err = s.checkIdle(schema.Idle, rows.N)
	}
	if err == nil && s.described {
		err = columns.CheckOldLeader(s.input.Table, schema, rows, s.run.Columns())
	}
	if s.model, s.problem, s.cost, s.x = m, err, nil, nil; err != nil {
		return
	}
	s.rows, s.regression = rows, regression.New(rows, m.Loss, m.Dim > width)
	s.cost = &curvature.Ridge{Cost: s.regression, Penalised: width}
	s.origin = make([]float64, m.Dim)
	if steered && (s.run.Auto() || m.CanRefine) {
		s.origin[width] = m.Loss.BestConstant(schema.LabelMean)
	}
}

// sum answers a request with this agent's own cost.
func (s *site) sum(request newton.Request) (t newton.Totals) {
	switch {
	case request.On != nil:
		return s.sumOn(request)
	case request.Precise:
		t = newton.EvaluatePrecisely(s.regression, s.cost.Weight, request)
	default:
		t = newton.Evaluate(s.cost, request)
	}
	if s.model.Unpenalised() && s.model.Loss.Tally != nil && request.Order == newton.Hessian && !t.Overflow {
		margins := s.rows.Margins
		if request.Precise {
			margins = s.regression.PreciseMargins
		}
		t.Tally = s.model.Loss.Tally(margins(request.X), s.rows.Y)
	}
	return t
}

// sumOn has the Hessian on the request's working set alone, and the whole gradient.
func (s *site) sumOn(request newton.Request) newton.Totals {
	on := request.On
	t := newton.Evaluate(s.cost, newton.Request{X: request.X})
	features, _ := slices.BinarySearch(on, s.rows.Width)
	cost := regression.New(s.rows.Select(on[:features]), s.model.Loss, features < len(on))
	request.X, request.On = newton.Gather(request.X, on), nil
	var part newton.Totals
	if request.Precise {
		part = newton.EvaluatePrecisely(cost, s.cost.Weight, request)
	} else {
		part = newton.Evaluate(&curvature.Ridge{Cost: cost, Weight: s.cost.Weight, Penalised: features}, request)
	}
	if t.Overflow || part.Overflow {
		return newton.Totals{Overflow: true}
	}
	for k, j := range on {
		t.Gradient[j] = part.Gradient[k]
	}
	t.Value, t.Curvature = part.Value, part.Curvature
	return t
}
