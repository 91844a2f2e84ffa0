package fit

import (
	"cmp"
	"errors"
	"slices"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

var errOutOfPlace = errors.New("it asks a question that does not fit the plan")

// Answer implements sum.Party. It is the one place where anything about this agent's input leaves the fit.
func (f *Fit) Answer(q *Question, wave uint64) (Answer, error) {
	a, s := Answer{Health: f.rounds.Health()}, &f.site
	if f.wave = wave; q == nil {
		return a, nil
	}
	if f.residual = cmp.Or(q.Residual, f.residual); s.problem == nil {
		if err := s.answer(q, wave, f.latestMetric(), &a); err != nil {
			return Answer{}, err
		}
		f.announceAnswer(q, a)
	}
	if s.problem != nil {
		return Answer{Health: a.Health, Problem: s.complaint()}, nil
	}
	return a, nil
}

// Add implements sum.Party.
func (f *Fit) Add(total, other *Answer) bool {
	total.Blown, total.Damaged = total.Blown || other.Blown, total.Damaged || other.Damaged
	if total.Problem = cmp.Or(total.Problem, other.Problem); total.Problem != "" {
		return true // the sum is of no use any more
	}
	sums, terms := total.allTotals(), other.allTotals()
	if !slices.EqualFunc(sums, terms, func(a, b *newton.Totals) bool {
		return a.Overflow || b.Overflow || len(a.Gradient) == len(b.Gradient) && len(a.Curvature) == len(b.Curvature)
	}) {
		return false
	}
	total.Rows += other.Rows
	total.Dropped += other.Dropped
	total.L = max(total.L, other.L)
	total.Summary = columns.Merge(total.Summary, other.Summary)
	for k, sum := range sums {
		sum.Add(terms[k])
	}
	return true
}

func (r *Answer) allTotals() []*newton.Totals {
	all := []*newton.Totals{&r.Totals}
	for k := range r.Folds {
		all = append(all, &r.Folds[k])
	}
	return all
}

func (s *site) answer(q *Question, id uint64, latest *Metric, r *Answer) error {
	if q.Topic == Columns || q.Topic == Counts {
		return s.describe(q, r)
	}
	r.Rows, r.Dropped = s.rows.N, s.rows.Dropped
	switch {
	case s.cost == nil, s.input.Table != nil && s.plan.Schema == nil, q.Topic != Evaluate && q.Topic != Folds && s.run.Auto():
		return errOutOfPlace
	case q.Topic == Folds:
		return s.answerFolds(q.Folds, r)
	case q.Topic == Curvature && q.Request.Basis != nil:
		if !s.model.CanRefine || !s.model.Dense || !q.Request.Basis.Fits(s.model.Dim) {
			return ErrLength
		}
		r.Totals.Curvature = newton.BoundPrecisely(s.cost, s.regression, s.origin, q.Request.Basis)
	case q.Topic == Curvature && s.model.Dense:
		r.Totals.Curvature = curvature.Bound(s.cost, s.origin)
	case q.Topic == Curvature:
		r.Totals.Curvature = curvature.BoundDiagonal(s.cost, s.origin)
	case q.Topic == Lipschitz:
		r.L = curvature.Lipschitz(s.methodProblem())
	case !q.Request.Fits(&s.model):
		return ErrLength
	case s.declines(&q.Request):
		r.Totals.Overflow = true
	default:
		s.evaluate(q.Request, id, r)
		if q.Steepness && s.follows() && !r.Totals.Overflow {
			r.L = s.steepness(q.Request, latest)
		}
	}
	if !(r.L <= newton.Huge) || !kernel.Bounded(r.Totals.Curvature, newton.Huge) {
		r.L, r.Totals = 0, newton.Totals{}
		r.Problem = s.blame("its cost's curvature is not finite at the start: look for enormous values")
	}
	return nil
}

func (s *site) evaluate(request newton.Request, id uint64, r *Answer) {
	r.Totals = s.sum(request)
	s.gradients++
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
		s.x, s.moved = request.X, Ratio(distance, s.model.UserNorm(request.X))
		return
	}
	if !(distance <= newton.Huge) {
		r.Blown = true
		return
	}
	r.Totals.Spread, r.Totals.Stray = distance, newton.Stray(s.model.ToUser(apart), request.Yardstick)
	s.judged, s.judgedIn = slices.Clone(own), id
}

// Ratio is a relative distance for display. It is at most 2, also at the origin.
func Ratio(distance, norm float64) float64 {
	if !(distance > 0) {
		return 0
	}
	if relative := distance / norm; relative < 2 {
		return relative
	}
	return 2
}
