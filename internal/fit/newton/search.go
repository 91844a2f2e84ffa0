package newton

import (
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// search is a line search that costs one request for each trial.
//
// A step that is too long is cut to where the slope has flattened, and not merely to where the objective is
// lower. An extreme cell makes a wall that the curvature shows only from very near, and a search must find it.
type search struct {
	model *Model
	best  Estimate
	trial []float64
	hint  []float64

	step []float64
	// at is the trial's place on the step. The place sought lies between low and high.
	at               float64
	start, low, high sample
	// retreats counts the trials refused since the last one accepted.
	retreats int
	// blur is the change in the objective that rounding of the margins could cause.
	blur float64
	// trusted says that the step is too short for values or slopes to judge, and forced that it is not judged.
	trusted, forced bool
}

// sample is the objective's change and slope at a place on the step. The change is infinite after an overflow.
type sample struct{ at, change, slope float64 }

const maxRetreats = 60

func newSearch(model *Model, start, hint []float64) search {
	return search{model: model, trial: slices.Clone(start), hint: hint, forced: true}
}

func (s *search) Best() Estimate { return s.best }

func (s *search) Urgent() bool { return true }

func (s *search) aim(target, gradient []float64) {
	s.trial, s.step, s.at, s.retreats, s.trusted = target, difference(target, s.best.X), 1, 0, false
	s.start = sample{slope: s.model.slope(s.best.X, gradient, s.step, 1)}
	s.low, s.high = s.start, sample{at: math.Inf(1)}
}

// jump makes x the next point, whatever the objective is there.
func (s *search) jump(x []float64) { s.trial, s.forced = x, true }

// tryHint aims at the hint instead, once, if it lies downhill.
func (s *search) tryHint(gradient []float64) (tried bool) {
	hint := s.hint
	s.hint = nil
	if tried = hint != nil && s.model.slope(s.best.X, gradient, difference(hint, s.best.X), 1) < 0; tried {
		s.aim(hint, gradient)
	}
	return tried
}

// accept moves to the trial if it is good enough, and otherwise picks another. gradient is outside any basis.
func (s *search) accept(t *Totals, gradient []float64) bool {
	objective, here := t.Value+s.model.l1Term(s.trial), sample{at: s.at, change: math.Inf(1)}
	if !t.Overflow && !s.forced {
		here.change, here.slope = objective-s.best.Objective, s.model.slope(s.trial, gradient, s.step, -1)
	}
	// Near the optimum the change drowns in rounding, and only the slopes can be trusted.
	drowned := math.Abs(here.change) <= 1e-11*math.Abs(objective)+s.blur
	lower := here.change <= 1e-4*s.at*s.start.slope && !drowned || here.slope <= 0 && here.change < 0 ||
		drowned && (s.trusted || here.slope <= -0.9*s.start.slope)
	switch {
	case s.forced && t.Overflow:
		s.retreats = maxRetreats + 1
		return false
	case s.forced || lower && (s.retreats == 0 || here.slope >= 0.9*s.start.slope):
		s.best.X, s.best.Objective, s.forced = s.trial, objective, false
		return true
	case lower:
		s.narrow(here, s.high, drowned)
	default:
		s.narrow(s.low, here, drowned)
	}
	return false
}

// narrow picks the next trial between two samples.
func (s *search) narrow(low, high sample, drowned bool) {
	width := high.at - low.at
	// The two tangents cross at a wall or a kink, and half way on a parabola.
	share := (high.slope - (high.change-low.change)/width) / (high.slope - low.slope)
	switch {
	case math.IsInf(high.change, 1) || low.at == 0 && share > 0.9 && !drowned:
		share = 0.05 // an exponential's tangent says little of what lies far below it
	case width > (s.high.at-s.low.at)/2:
		share = 0.5
	case drowned || math.Abs(share-0.5) < 0.05:
		share = low.slope / (low.slope - high.slope)
	}
	if !(share > 0) {
		share = 1e-8
	} else if share >= 1 {
		share = 0.5
	}
	s.low, s.high, s.at = low, high, low.at+share*width
	if s.retreats++; low.at > 0 && (s.retreats > maxRetreats/2 || width <= 1e-14*high.at) {
		s.at, s.forced = low.at, true
	}
	s.trial = make([]float64, len(s.step))
	kernel.AddScaled(s.trial, s.best.X, s.at, s.step)
}

// stuck reports whether a search that refuses its trial cannot go on.
func (s *search) stuck() bool { return s.retreats > maxRetreats }

// failure explains why a search is stuck, or returns nil.
func (s *search) failure() *Conclusion {
	switch {
	case !s.stuck():
		return nil
	case s.best.X == nil:
		return notFinite()
	}
	return s.model.stalled()
}

// runaway ends a run whose trial has left the range of sensible numbers.
func (s *search) runaway() *Conclusion {
	if kernel.Bounded(s.trial, Huge) {
		return nil
	}
	if s.model.Loss != nil {
		return s.model.stalled() // a regression's objective has a floor
	}
	return &Conclusion{Ending: Unbounded, Reason: "the objective falls without limit, so there is no optimum" + s.model.cures(false)}
}
