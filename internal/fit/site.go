package fit

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/peeropt/peeropt/internal/data/audit"
	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/fit/crossval"
	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/pkg/localcost"
)

// site is an agent's private problem under the current plan. Points are in the model's
// coordinates, except those of the method, which --precondition changes once more.
type site struct {
	run    *setup.Run
	id     int
	input  Input
	rounds Rounds
	plan   *Plan
	// metric is the one in use, or nil for the plan's own.
	metric *Metric
	// prox is the method's, under --l1.
	prox *newton.Prox
	// problem is why the plan does not fit this agent's input.
	problem error
	guard   guard
	record  record
	// summary is nil until description is called.
	summary *columns.Summary
	// described is false if the schema comes from a checkpoint, and so stands as it was made.
	described bool
	encoded   encoding

	model newton.Model
	cost  *curvature.Ridge // nil until the columns are agreed
	rows  *design.Rows
	// regression is cost without its ridge, for own data.
	regression curvature.Regression
	constants  loss.Tally
	// folds is nil but during cross-validation.
	folds  *crossval.Folds
	gone   int
	origin []float64

	// x is the iterate while there is no method: the point of auto's last wave, or one from a checkpoint.
	x []float64
	// moved is the relative length of auto's last step.
	moved float64
	// judged is the iterate that wave judgedIn measured.
	judged    []float64
	judgedIn  uint64
	gradients int
	audit     curvature.Audit
}

func (s *site) prepare(p *Plan) {
	var last Plan
	if s.plan != nil {
		last = *s.plan
	}
	s.plan, s.metric, s.prox = p, nil, nil
	if last.L > 0 {
		s.x = nil
	}
	switch {
	case s.guard.refusal != nil, s.run.Source == config.Data && p.Schema == nil:
		return
	case s.run.Source == config.Data && (!reflect.DeepEqual(p.Schema, last.Schema) || !slices.Equal(p.Aliased, last.Aliased)):
		if s.refuse(s.vetSchema(p.Schema)); s.guard.refusal != nil {
			return
		}
		s.encode(p)
		s.refuse(s.vetRows())
	case s.cost == nil && s.problem == nil:
		s.takeCost()
	}
	if s.problem == nil && p.Whitening != nil && !p.Whitening.Fits(s.model.Dim) {
		s.problem = errors.New("the change of variables for --precondition has the wrong size")
	}
	if p.Choice != nil && s.run.Settings.CV != "" {
		s.takeChoice(p.Choice)
	}
	if s.problem == nil && p.L > 0 {
		s.announce(audit.Item{Kind: "iterates and gradients, to each neighbour in each round", Numbers: s.model.Dim})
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
	s.cost = &curvature.Ridge{Cost: cost, Penalised: dim}
	s.model = newton.Model{
		Dim: dim, Penalised: dim, L1: settings.L1, L2: l2,
		CanPenalise: s.run.Source != config.BuiltIn,
		Dense:       newton.IsDense(dim, l2 > 0, !curvature.HasHessian(cost)),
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
		return curvature.Compose(s.cost, whitening, s.anchor()), make([]float64, s.model.Dim)
	}
	return s.cost, s.origin
}

// state is the iterate as a checkpoint holds it, or nil.
func (s *site) state() []float64 {
	if x := s.rounds.X(); x != nil {
		return x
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
	out := s.prox.Sparse(x)
	if out == nil {
		out = make([]float64, len(x))
		s.current().Whitening.Apply(out, x)
	}
	kernel.Axpy(1, s.anchor(), out)
	return out
}

// blame names this agent in a problem that others will read.
func (s *site) blame(problem string) string { return "agent " + s.run.Names[s.id] + ": " + problem }

// complaint is what the others may know of the problem.
func (s *site) complaint() string { return s.blame(s.run.Columns().Public(s.problem)) }
