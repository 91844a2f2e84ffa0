package node

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/peeropt/peeropt/internal/data/dataset"
	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/pkg/localcost"
	"github.com/peeropt/peeropt/pkg/method"
)

// site is an agent's private problem under the current plan. Points are in the model's
// coordinates, except those of the method, which --precondition changes once more.
type site struct {
	run   *setup.Run
	id    int
	input Input
	plan  *Plan
	// metric is the one in use, or nil for the plan's own.
	metric *Metric
	// problem is why the plan does not fit this agent's input.
	problem error

	model newton.Model
	cost  *localcost.Ridge // nil until the columns are agreed
	rows  *dataset.Rows
	// regression is cost without its ridge, for own data.
	regression *localcost.Regression
	gone       int
	origin     []float64

	// x is the iterate while there is no method: the point of auto's last wave, or one from a checkpoint.
	x      []float64
	method method.Method
	// moved is the relative length of auto's last step.
	moved float64
	// judged is the iterate that wave judgedIn measured.
	judged   []float64
	judgedIn uint64
	audit    localcost.Audit
}

func (s *site) prepare(p *Plan) {
	var last Plan
	if s.plan != nil {
		last = *s.plan
	}
	s.plan, s.method, s.metric = p, nil, nil
	if last.L > 0 {
		s.x = nil
	}
	switch {
	case s.run.Source == config.Data && p.Schema == nil:
		return
	case s.run.Source == config.Data && !reflect.DeepEqual(p.Schema, last.Schema):
		s.encode(p.Schema)
	case s.cost == nil && s.problem == nil:
		s.takeCost()
	}
	if s.problem == nil && p.Whitening != nil && !p.Whitening.Fits(s.model.Dim) {
		s.problem = errors.New("the change of variables for --precondition has the wrong size")
	}
	s.share(s.gone)
}

func (s *site) takeCost() {
	settings := &s.run.Settings
	cost, l2 := s.input.Cost, settings.L2
	s.origin = make([]float64, s.run.Dim)
	if s.run.Source == config.BuiltIn {
		builtIn := s.run.Problem()
		cost, l2, s.origin = builtIn.Local(s.id), builtIn.Ridge(), builtIn.Start(s.id)
	}
	dim := cost.Dim()
	s.cost = &localcost.Ridge{Cost: cost, Penalised: dim}
	s.model = newton.Model{
		Dim: dim, Penalised: dim, L1: settings.L1, L2: l2,
		CanPenalise: s.run.Source != config.BuiltIn,
		Dense:       newton.IsDense(dim, l2, !localcost.HasHessian(cost)),
		Name:        func(j int) string { return fmt.Sprint("x", j+1) },
	}
}

// share sets this agent's part of the ridge when so many agents are gone.
func (s *site) share(gone int) {
	if s.gone = gone; s.cost != nil {
		s.cost.Weight = s.model.L2 / float64(len(s.run.Names)-gone)
	}
}

// anchor is the point that a whitening takes 0 to, or nil for 0.
func (s *site) anchor() []float64 {
	if s.run.Source != config.Data {
		return nil
	}
	return s.origin
}

// methodProblem returns the cost and the starting point in the method's coordinates.
func (s *site) methodProblem() (localcost.Cost, []float64) {
	if whitening := s.current().Whitening; whitening != nil {
		return localcost.Compose(s.cost, whitening, s.anchor()), make([]float64, s.model.Dim)
	}
	return s.cost, s.origin
}

func (s *site) env(addFlows func([]float64)) method.Env {
	cost, start := s.methodProblem()
	if s.x != nil {
		start = s.x
	}
	return method.Env{Cost: cost, Start: start, Settings: &s.run.Settings, Network: s.run.Network, L: s.current().L, AddFlows: addFlows}
}

// state is the iterate as a checkpoint holds it, or nil.
func (s *site) state() []float64 {
	if s.method != nil {
		return s.method.X()
	}
	return s.x
}

// iterate returns the current estimate, which is valid until the next exchange.
func (s *site) iterate() []float64 {
	x := s.state()
	switch {
	case x == nil:
		return s.origin
	case s.plan.Whitening == nil:
		return x
	}
	out := make([]float64, len(x))
	s.current().Whitening.Apply(out, x)
	kernel.Axpy(1, s.anchor(), out)
	return out
}

// blame names this agent in a problem that others will read.
func (s *site) blame(problem string) string { return "agent " + s.run.Names[s.id] + ": " + problem }

func (s *site) answer(w *Wave, id uint64, latest *Metric, r *Report) error {
	r.Rows, r.Dropped = s.rows.N, s.rows.Dropped
	switch {
	case w.Question == Columns && s.input.Table != nil:
		r.Summary = s.input.Table.Describe(s.id, s.run.Names[s.id], s.run.Columns())
		if !w.Unguarded {
			r.Summary = r.Summary.Guarded()
		}
	case w.Question == Columns || s.cost == nil:
		return errors.New("it asks a question that does not fit the plan")
	case w.Question == Curvature && w.Request.Basis != nil:
		if !s.model.CanRefine || !s.model.Dense || !w.Request.Basis.Fits(s.model.Dim) {
			return errLength
		}
		r.Totals.Curvature = newton.BoundPrecisely(s.regression, s.cost.Weight, w.Request.Basis)
	case w.Question == Curvature && s.model.Dense:
		r.Totals.Curvature = localcost.Bound(s.cost, s.origin)
	case w.Question == Curvature:
		r.Totals.Curvature = localcost.BoundDiagonal(s.cost, s.origin)
	case w.Question == Lipschitz:
		r.L = localcost.Lipschitz(s.methodProblem())
	case !w.Request.Fits(&s.model):
		return errLength
	default:
		s.evaluate(w.Request, id, r)
		if w.Steepness && s.follows() && !r.Totals.Overflow {
			r.L = s.steepness(w.Request, latest)
		}
	}
	if !(r.L <= newton.Huge) || !kernel.Bounded(r.Totals.Curvature, newton.Huge) {
		r.L, r.Totals = 0, newton.Totals{}
		r.Problem = s.blame("its cost's curvature is not finite at the start: look for enormous values")
	}
	return nil
}

func (s *site) evaluate(request newton.Request, id uint64, r *Report) {
	r.Totals = s.sum(request)
	if s.input.Cost != nil && !r.Totals.Overflow {
		if err := s.audit.Visit(s.input.Cost, request.X, s.run.Settings.Seed); err != nil {
			r.Problem = s.blame(err.Error())
		}
	}
	own := s.iterate()
	apart := make([]float64, len(own))
	kernel.AddScaled(apart, own, -1, request.X)
	distance := s.model.UserNorm(apart)
	if s.run.Auto() {
		s.x, s.moved = request.X, ratio(distance, s.model.UserNorm(request.X))
		return
	}
	if !(distance <= newton.Huge) {
		r.Blown = true
		return
	}
	r.Totals.Spread, r.Totals.Stray = distance, newton.Stray(s.model.ToUser(apart), request.Yardstick)
	s.judged, s.judgedIn = slices.Clone(own), id
}

// ratio is a relative distance for display. It is at most 2, also at the origin.
func ratio(distance, norm float64) float64 {
	if !(distance > 0) {
		return 0
	}
	if relative := distance / norm; relative < 2 {
		return relative
	}
	return 2
}
