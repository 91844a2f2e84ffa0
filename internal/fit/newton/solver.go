package newton

import (
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// NewSolver returns the driver of --method auto: proximal Newton steps where Hessians
// are affordable, and limited-memory BFGS steps on wide data. A hint, which may be nil, is where an
// earlier solver had got to. It is tried as the first step, since it may have been a bad trial.
func NewSolver(model *Model, start, hint []float64, tol float64) Driver {
	switch {
	case model.Loss != nil && model.Loss.Shaped != nil:
		return &shapeSolver{model: model, tol: max(tol, epsilon), start: start, hint: hint}
	case model.Dense:
		return newNewtonSolver(survey{model: model}, start, hint, tol)
	case model.L1 > 0 && model.Loss != nil:
		return &workingSolver{model: model, tol: tol, asked: Request{X: slices.Clone(start)}}
	default:
		return newWideSolver(model, start, hint, tol)
	}
}

// minSoftness keeps the Hessian of a kinked loss invertible, and changes it little.
const minSoftness = 1e-9

type newtonSolver struct {
	search
	survey survey
	tol    float64
	asked  Request
	// softness eases a kinked loss until the steps are short, when hardened asks for its true Hessian.
	softness float64
	hardened bool
	// last is the Newton step that the trial lies on. It is not exact if the trial lies on another.
	last      newtonStep
	recession recession
	stride    stride
	// idle counts the steps since the objective last fell, and refusals the answers that rounding spoiled.
	idle, refusals int
	// lastStep, if not 0, bounds the decrement of the step that is certified. No inference follows then.
	lastStep  float64
	closing   *closing
	inference Inference
}

func newNewtonSolver(s survey, start, hint []float64, tol float64) *newtonSolver {
	return &newtonSolver{search: newSearch(s.model, start, hint), survey: s, tol: max(tol, epsilon), softness: 1}
}

func (s *newtonSolver) Next([]float64) Request {
	switch {
	case s.closing != nil:
		return s.closing.next()
	case s.recession.probe != nil:
		s.asked = Request{X: s.recession.probe}
	case s.hardened:
		s.asked = s.survey.request(s.trial, 0)
	default:
		s.asked = s.survey.request(s.trial, s.softness)
	}
	return s.asked
}

func (s *newtonSolver) Inference() Inference { return s.inference }

func (s *newtonSolver) Absorb(t *Totals) *Conclusion {
	m, before, earlier := s.model, s.best, s.survey.latest
	if s.closing != nil {
		return s.close(t)
	}
	if s.recession.probe != nil {
		return s.recession.judge(m, t, s.survey.first)
	}
	var gradient []float64
	if !t.Overflow {
		gradient = restored(s.asked.Basis, t.Gradient)
	}
	if !s.accept(t, gradient) {
		if s.retreats == 1 {
			s.softness, s.hardened = min(1, 8*s.softness), false
		}
		return s.failure()
	}
	whole := s.last.exact && s.retreats == 0
	n, again, end := s.survey.take(s.asked, t)
	if again {
		s.last.exact = false
		s.jump(s.best.X)
		return nil
	}
	if end == nil && m.separatesAll(s.best.Objective) {
		end = m.separable(s.best.X, s.survey.first)
	}
	if end != nil {
		return end
	}
	if s.idle++; before.X == nil || s.best.Objective < before.Objective-1e-12*math.Abs(before.Objective)-s.blur {
		s.idle = 0
	}
	if !whole {
		earlier = nil
	}
	if end := s.judge(n, earlier, t); end != nil || s.closing != nil {
		return end
	}
	return s.proceed(n, whole, t, gradient)
}

// proceed chooses the next trial.
func (s *newtonSolver) proceed(n newtonStep, whole bool, t *Totals, gradient []float64) *Conclusion {
	m, scale := s.model, s.survey.latest.plain
	s.recession.observe(m, s.best.X, n.step, s.last.step)
	if s.idle > m.patience() {
		if s.recession.repeats > m.patience()/2 {
			return m.separable(n.step, s.survey.first)
		}
		return m.stalled()
	}
	if m.Loss != nil && m.Loss.Kinked != nil && s.hardened && !kernel.Bounded(n.to, Huge) {
		// The true Hessian was asked for too early, where it has no curvature.
		s.hardened, s.last.exact = false, false
		s.jump(s.best.X)
		return nil
	}
	if s.retreats == 0 {
		s.softness = max(minSoftness, s.softness/4)
	}
	size := bulk(s.best.X, scale)
	deviation := m.deviation(t.Value, epsilon*size, size)
	s.hardened = n.decrement <= 1e-2*deviation || s.idle > 0 || whole && s.hardened && n.exact
	s.blur = 4 * epsilon * size * (m.pull(t.Value) + epsilon*size)
	n = s.lengthened(n, gradient)
	s.aim(n.to, gradient)
	s.last, s.trusted = n, n.exact && n.decrement <= 1e-7*deviation+30*epsilon*size
	if s.tryHint(gradient) {
		s.last.exact = false
	}
	return s.runaway()
}

// trueCurvature reports whether q's Hessian is the objective's own.
func (m *Model) trueCurvature(q *quadratic) bool {
	return q.softness == 0 || m.Loss == nil || m.Loss.Kinked == nil
}

// patience is how many steps may pass without a visible gain. In a loss's exponential
// tail each step moves a margin by 1, and a cell below √Huge stops mattering within 120.
func (m *Model) patience() int {
	if m.Loss != nil && m.Loss.Separation != "" {
		return 200
	}
	return 50
}
