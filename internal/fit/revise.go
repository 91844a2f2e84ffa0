package fit

import (
	"slices"

	"github.com/peeropt/peeropt/internal/fit/crossval"
	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
)

// A plan's rank is its revision, then its stage of set-up, and then a number that differs between leaders.
const (
	revisionShift, stageShift = 60, 56
	maxRevision               = 15
)

func (f *Fit) rank(revision uint64, stage Topic) uint64 {
	return revision<<revisionShift | uint64(stage)<<stageShift | kernel.Scramble(f.wave)>>(64-stageShift)
}

func (p *Plan) revision() uint64 { return p.Rank >> revisionShift }

// revise changes the model, so that set-up begins again after the columns.
func (f *Fit) revise(aliased []int, choice *crossval.Choice) {
	p := f.site.plan
	f.adopt(&Plan{Rank: f.rank(p.revision()+1, Columns), Schema: p.Schema, Aliased: aliased, Choice: choice})
}

// dropAliased has all sites leave out the columns that a solver found to be aliased, or else refuses the model.
func (f *Fit) dropAliased(end *newton.Conclusion) {
	l, s := &f.leader, &f.site
	switch {
	case end.Aliased == nil || s.plan.revision() == maxRevision:
		f.Refuse(end.Reason)
	case s.model.Offset && !l.confirming:
		l.driver, l.confirming = newton.NewAliasFinder(&s.model), true
	default:
		f.revise(slices.Compact(slices.Sorted(slices.Values(slices.Concat(s.plan.Aliased, end.Aliased)))), nil)
	}
}

// validating reports that a penalty is still to be chosen.
func (s *site) validating() bool { return s.run.Settings.CV != "" && s.plan.Choice == nil }

func (f *Fit) search() *crossval.Search {
	l, s := &f.leader, &f.site
	if l.search == nil {
		l.search = crossval.NewSearch(s.model, s.origin, s.plan.Schema.Folds, f.run.Settings.CV == config.Lasso)
	}
	return l.search
}

// validate takes a step of cross-validation.
func (f *Fit) validate(q *Question, total *Answer) {
	if len(total.Folds) != len(q.Folds) {
		return // the same is asked again
	}
	switch end := f.search().Absorb(total.Folds); {
	case end == nil:
	case end.Ending == newton.Certified:
		choice, start := f.search().Result()
		f.revise(nil, choice)
		f.site.x = start
	case end.Ending == newton.Stalled:
		f.conclude(result.MaxRounds, end.Reason)
	case end.Ending == newton.Unbounded:
		f.diverge(end.Reason)
	default:
		f.Refuse(end.Reason)
	}
}

// answerFolds answers the requests of cross-validation.
func (s *site) answerFolds(requests []crossval.Request, r *Answer) error {
	if !s.validating() {
		return errOutOfPlace
	}
	if s.folds == nil {
		s.folds = crossval.NewFolds(s.rows, s.regression, s.plan.Schema.Folds, &s.model)
	}
	for _, request := range requests {
		if request.Without > s.plan.Schema.Folds || !request.Fits(&s.model) {
			return ErrLength
		}
		t := newton.Totals{Overflow: true}
		if !s.declines(&request.Request) {
			t = s.folds.Answer(request)
		}
		r.Folds = append(r.Folds, t)
	}
	return nil
}

// takeChoice sets the penalty that cross-validation chose.
func (s *site) takeChoice(choice *crossval.Choice) {
	if s.folds = nil; s.run.Settings.CV == config.Lasso {
		s.model.L1 = choice.Penalty
	} else {
		s.model.L2 = choice.Penalty
	}
}
