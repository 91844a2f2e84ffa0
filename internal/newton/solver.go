package newton

import (
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/kernel"
	"github.com/peeropt/peeropt/internal/localcost"
)

// NewSolver returns the driver of --method auto: proximal Newton steps where Hessians
// are affordable, and limited-memory BFGS steps on wide data. A hint, which may be nil, is where an
// earlier solver had got to. It is tried as the first step, since it may have been a bad trial.
func NewSolver(model *Model, start, hint []float64, tol float64) Driver {
	switch {
	case model.Dense:
		return &newtonSolver{dense: dense{model: model, tol: tol}, search: search{model: model, trial: slices.Clone(start), hint: hint}, softness: 1}
	case model.L1 > 0 && model.Loss != "":
		return &workingSolver{model: model, tol: tol, asked: Request{X: slices.Clone(start)}}
	default:
		return newWideSolver(model, start, hint, tol)
	}
}

// search is a backtracking line search that costs one request for each trial.
type search struct {
	model *Model
	best  Estimate
	trial []float64
	hint  []float64
	// slope is the objective's predicted change from best.X to trial, to first order.
	slope float64
	// retreats counts the trials refused since the last one accepted.
	retreats int
}

const maxRetreats = 60

func (s *search) Best() Estimate { return s.best }

func (s *search) Urgent() bool { return true }

func (s *search) aim(target, gradient []float64) {
	s.trial, s.retreats = target, 0
	s.slope = kernel.Dot(gradient, difference(target, s.best.X)) + s.model.l1Term(target) - s.model.l1Term(s.best.X)
}

// tryHint aims at the hint instead, once, if it lies downhill.
func (s *search) tryHint(gradient []float64) {
	hint, target := s.hint, s.trial
	if s.hint = nil; hint == nil {
		return
	}
	if s.aim(hint, gradient); !(s.slope < 0) {
		s.aim(target, gradient)
	}
}

// accept moves to the trial if it is better, and otherwise shortens the step.
func (s *search) accept(t *Totals) bool {
	objective := t.Value + s.model.l1Term(s.trial)
	if s.best.X == nil {
		if !t.Overflow {
			s.best.X, s.best.Objective = s.trial, objective
		}
		return !t.Overflow
	}
	step, shorten := difference(s.trial, s.best.X), 0.05
	if !t.Overflow {
		change := objective - s.best.Objective
		endSlope := kernel.Dot(s.model.subgradient(s.trial, t.Gradient), step)
		// Near the optimum the change drowns in rounding, and only the slopes can be trusted.
		drowned := math.Abs(change) <= 1e-11*math.Abs(objective)
		if change <= 1e-4*s.slope || endSlope <= 0 && (drowned || change < 0 || math.Abs(s.slope) < 1e-20) || drowned && endSlope <= -0.9*s.slope {
			s.best.X, s.best.Objective = s.trial, objective
			return true
		}
		// The minimum of the parabola through both values and the first slope.
		if vertex := -s.slope / (2 * (change - s.slope)); vertex > shorten {
			shorten = min(vertex, 0.5)
		}
	}
	s.trial = make([]float64, len(step))
	kernel.AddScaled(s.trial, s.best.X, shorten, step)
	s.slope *= shorten
	s.retreats++
	return false
}

// stuck explains why a search that refuses its trial cannot go on, or returns nil.
func (s *search) stuck() *Conclusion {
	switch {
	case s.best.X == nil:
		return &Conclusion{Unbounded, "a cost or its gradient is not finite at the starting point: look for enormous values"}
	case s.retreats > maxRetreats || slices.Equal(s.trial, s.best.X):
		return stalled(s.best, s.cure())
	}
	return nil
}

func (s *search) cure() string {
	if s.model.Loss == "" {
		return "check that the sum of the costs is strictly convex, and that the variables are on like scales"
	}
	return "the optimum may not be unique, so try a penalty such as --l2 1"
}

// runaway ends a run whose trial has left the range of sensible numbers.
func (s *search) runaway() *Conclusion {
	if kernel.Bounded(s.trial, Huge) {
		return nil
	}
	return &Conclusion{Unbounded, "the objective falls without limit, so there is no optimum: add a penalty such as --l2 1"}
}

// minSoftness keeps Huber's Hessian invertible without changing it noticeably.
const minSoftness = 1e-9

type newtonSolver struct {
	dense
	search
	softness float64
	// confirming says that the trial is expected to be the answer.
	confirming bool
	// refusals counts the answers that were not confirmed.
	refusals int
}

func (s *newtonSolver) Next([]float64) Request {
	if s.confirming {
		return Request{X: s.trial}
	}
	return Request{X: s.trial, Order: Hessian, Softness: s.softness}
}

func (s *newtonSolver) StdErrors(rows int) []float64 { return s.stdErrors(s.best.Objective, rows) }

func (s *newtonSolver) Absorb(t *Totals) *Conclusion {
	m := s.dense.model
	if s.confirming {
		return s.absorbConfirmation(t)
	}
	huber := m.Loss == localcost.Huber
	takenAt := s.softness
	if !s.accept(t) {
		if s.retreats == 1 {
			s.softness = min(1, 8*s.softness)
		}
		return s.stuck()
	}
	if end := s.takeHessian(t); end != nil {
		return end
	}
	x := s.best.X
	target, exact := s.latest.minimise(x, t.Gradient)
	step := difference(target, x)
	if end := s.separation(step); end != nil {
		return end
	}
	user, scaled := s.size(step, target)
	s.best.Residual = max(user, math.SmallestNonzeroFloat64)
	if s.retreats == 0 {
		s.softness = max(minSoftness, s.softness/4)
	}
	s.aim(target, t.Gradient)

	// Standard errors come from this Hessian, so they need it closer to the optimum.
	near := 1e-4
	if m.Unpenalised() || huber {
		near = 1e-6
	}
	if scaled <= near {
		s.softness = minSoftness
		s.confirming = exact && (!huber || takenAt == minSoftness)
		if s.refusals++; s.refusals > 50 {
			return stalled(s.best, s.cure())
		}
	} else {
		s.tryHint(t.Gradient)
	}
	return s.runaway()
}

func (s *newtonSolver) absorbConfirmation(t *Totals) *Conclusion {
	s.confirming = false
	residual, certified := s.confirm(s.best.X, s.trial, t)
	s.best.Residual = residual
	switch {
	case certified:
		s.best.X, s.best.Objective = s.trial, t.Value+s.dense.model.l1Term(s.trial)
		return &Conclusion{Ending: Certified}
	case residual < 1e-10 && s.refusals >= 4:
		return stalled(s.best, s.cure())
	}
	return nil
}

// separation detects steps along which the curvature has all but vanished since the start.
func (s *newtonSolver) separation(step []float64) *Conclusion {
	m := s.dense.model
	if !m.Unpenalised() || m.Loss != localcost.Logistic && m.Loss != localcost.Poisson {
		return nil
	}
	direction := step
	if separatesAll(m, s.best.Objective) {
		direction = s.best.X
	} else if !s.latest.singular && s.latest.along(step) >= 1e-14*s.first.along(step) {
		return nil
	}
	scaled := make([]float64, m.Dim)
	for j := range scaled {
		scaled[j] = direction[j] * s.first.scale[j]
	}
	return separable(m, scaled)
}
