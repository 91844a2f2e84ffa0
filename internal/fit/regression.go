package fit

import (
	"errors"
	"fmt"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/regression"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// modelOf is the whole problem under a plan that has a schema.
func (s *site) modelOf(p *Plan) newton.Model {
	settings, schema := &s.run.Settings, p.Schema
	family := s.run.Family(schema)
	coefficients := schema.Width() * family.Margins()
	m := newton.Model{
		Dim: coefficients, Penalised: coefficients, L1: settings.L1, L2: settings.L2, Loss: family, Rows: schema.Rows,
		Proportions: schema.Label.Proportion, Aliased: p.Aliased != nil, Robust: settings.Robust(), Clustered: settings.Columns.Cluster != "",
		CanRefine: s.run.Protocol > setup.FirstProtocol, CanIgnore: schema.Indices == nil && settings.Columns.Formula == "",
		CanPenalise: family.Shaped == nil && !settings.Robust() && settings.CV == "",
	}
	if settings.Columns.RowWeights != "" || m.Proportions {
		m.Weight = float64(m.Rows) // until the first totals tell
	}
	if !m.CanRefine {
		m.Hindrance = "; or upgrade " + s.run.FirstReleaseProcesses() + ", since the first release cannot sum more precisely"
	}
	if schema.HasIntercept(s.run.Columns()) {
		m.Dim += family.Margins()
	}
	m.Dense = newton.IsDense(m.Dim, m.L2 > 0 || settings.CV == config.Ridge, false)
	// A column far from zero is nearly collinear with the intercept. A basis mends that without rounding the rows, but needs whole Hessians.
	if s.steers(&m) && (!m.Dense || !m.CanRefine) {
		m.Centre = schema.Centre()
	}
	m.Name = func(j int) string { return result.NewLayout(schema, m.Dim).Name(j) }
	return m
}

// steers reports whether there is one intercept, which may be moved to suit the solver. The published methods are left as published.
func (s *site) steers(m *newton.Model) bool {
	return m.Dim == m.Penalised+1 && (s.run.Auto() || s.run.Settings.Precondition)
}

// checkModel refuses what only the agreed columns show to be out of reach.
func (s *site) checkModel(m *newton.Model, p *Plan) error {
	switch {
	case m.Loss.Shaped != nil && !m.Dense:
		return fmt.Errorf("%d coefficients are too many for --loss %s: use --loss poisson", m.Dim, p.Schema.Loss)
	case m.Offset && m.Loss.Margins() > 1:
		return errors.New("a multinomial model takes no offset: leave it out of the formula")
	case s.run.Settings.CV != "" && (m.Penalised == 0 || p.Schema.Folds < 2):
		return errors.New("cross-validation needs a feature to penalise, and at least two folds")
	case !Below(p.Schema.Width(), p.Aliased...):
		return errors.New("the aliased columns are not among those agreed")
	}
	return nil
}

func (s *site) encode(p *Plan) {
	m, schema := s.modelOf(p), p.Schema
	rows, err := s.encodeRows(p, m.Centre != nil)
	if err == nil {
		err = s.checkIdle(schema.Idle, rows.N)
	}
	if err == nil && s.described {
		err = columns.CheckOldLeader(s.input.Table, schema, rows, s.run.Columns())
	}
	if err == nil {
		m.Offset = rows.Offset != nil || schema.OffsetMean != 0
		err = s.checkModel(&m, p)
	}
	if s.model, s.problem, s.cost, s.x, s.folds = m, err, nil, nil, nil; err != nil {
		return
	}
	rows.Zero(p.Aliased)
	s.rows = rows
	s.regression, s.constants = regression.New(s.rows, m.Loss, m.Dim > m.Penalised), regression.Constants(s.rows, m.Loss)
	s.cost = &curvature.Ridge{Cost: s.regression, Penalised: m.Penalised}
	s.origin = make([]float64, m.Dim)
	if s.steers(&m) && (s.run.Auto() || m.CanRefine) {
		s.origin[m.Penalised] = m.Loss.BestConstant(schema.LabelMean) - schema.OffsetMean
	}
}

// sum answers a request with this agent's own cost.
func (s *site) sum(request newton.Request) newton.Totals {
	m := &s.model
	if m.Loss == nil {
		return newton.Evaluate(s.cost, request)
	}
	cost, constants := s.costFor(request)
	t := newton.EvaluateRows(cost, request)
	if t.AddRidge(request, s.cost.Weight, m.Penalised); m.CanRefine {
		t.Tally = constants
	}
	if m.Unpenalised() && request.Order == newton.Hessian && !t.Overflow {
		cost.AddTally(&t.Tally, request.X, request.Precise)
	}
	return t.Checked()
}

// costFor returns the variant of the cost that a request is about, with the constants of its tally.
func (s *site) costFor(request newton.Request) (curvature.Regression, loss.Tally) {
	if !request.NoOffset && request.Shape == (loss.Shape{}) {
		return s.regression, s.constants
	}
	rows, family := *s.rows, s.model.Loss
	if request.NoOffset {
		rows.Offset = nil
	}
	if family.Shaped != nil {
		family = family.Shaped(request.Shape)
	}
	return regression.New(&rows, family, s.model.Dim > s.model.Penalised), regression.Constants(&rows, family)
}
