package newton

import (
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/numeric/loss"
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

// judge decides whether the step n from the best point ends at the optimum.
// earlier is the model whose whole step led to that point, or nil.
//
// A Newton step is the distance to the optimum only where the quadratic model holds. It is short also where
// one row dominates the curvature, or the classes separate, however far the optimum is. But there the
// curvature changes from step to step, so the last two Hessians must agree in every direction.
func (s *newtonSolver) judge(n newtonStep, earlier *quadratic, t *Totals) *Conclusion {
	m, q, x := s.model, s.survey.latest, s.best.X
	noise, room := s.survey.noise(s.asked, t.Value), m.room(t, s.survey.first)
	// The point itself is rounded, which leaves a step that no sum is to blame for.
	rounding := 30 * (noise + epsilon*bulk(x, q.plain))
	s.best.Residual = max(m.distance(n.step, n.to, room), math.SmallestNonzeroFloat64)
	if !n.exact || !m.trueCurvature(q) || s.best.Residual > s.tol && n.decrement > rounding {
		return nil
	}
	if flat := s.survey.flat(); flat != nil {
		if n.decrement > rounding {
			return nil
		}
		return m.level(flat, s.survey.first, t.Value)
	}
	if s.lastStep > 0 && n.decrement > s.lastStep+rounding {
		return nil
	}
	if earlier == nil || !m.trueCurvature(earlier) || n.decrement > s.last.decrement/2+rounding || !(q.drift(earlier) <= m.maxDrift()) {
		return nil
	}

	// The promise is ten times the tolerance, which leaves room for noise at four times.
	noise /= 4
	spreads, grain := q.factor.spreads(m), epsilon*bulk(x, q.plain)
	// Without a penalty, coefficients far below their standard errors are to have QR's digits too.
	if m.Unpenalised() && lessThan(m.ToUser(n.to), spreads, noise/s.tol) && s.survey.refine() {
		return nil
	}
	if !m.CanRefine && (m.Loss == nil || m.pull(t.Value) <= rounding) {
		grain = rounding / s.tol
	}
	yardstick := m.yardstick(n.to, spreads, m.deviation(t.Value, grain, bulk(x, q.plain)))
	step := m.ToUser(n.step)
	for j, spread := range spreads {
		step[j] = math.Abs(step[j]) + noise*spread
	}
	s.best.Residual = max(relative(kernel.Norm(step), m.UserNorm(n.to), room), Stray(step, yardstick), epsilon)
	if s.best.Residual > s.tol {
		if n.decrement <= rounding && !s.survey.refine() {
			if s.refusals++; s.refusals > 4 {
				return m.roundingLimit(s.best.Residual)
			}
		}
		return nil
	}

	// The objective falls by half the decrement's square, which matters beside an intercept too large to place exactly.
	s.best.X, s.best.Objective = n.to, s.best.Objective-n.decrement*n.decrement/2
	for j, spread := range spreads {
		yardstick[j] = max(yardstick[j], rounding*spread/s.tol)
	}
	s.best.Yardstick, s.best.room = yardstick, room
	return s.conclude(spreads, loss.Fit{
		Objective: s.best.Objective, Rows: m.Rows, Rank: len(q.factor.on), Tally: t.Tally, Exact: m.pull(s.best.Objective) <= rounding/4,
	})
}

// conclude draws the inference at the optimum. It returns nil if that takes another request.
func (s *newtonSolver) conclude(spreads []float64, fit loss.Fit) *Conclusion {
	if s.lastStep == 0 {
		s.inference = s.model.infer(s.survey.latest.factor, spreads, fit)
	}
	if s.inference.StdErrors == nil || !s.model.needsClosing() {
		return &Conclusion{Ending: Certified}
	}
	s.survey.refine()
	s.closing = &closing{survey: &s.survey, x: s.best.X, fit: fit}
	return nil
}

func (s *newtonSolver) close(t *Totals) *Conclusion {
	var done bool
	if s.inference, done = s.closing.absorb(t); done {
		return &Conclusion{Ending: Certified}
	}
	return nil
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

// maxDrift is how much two Hessians may differ. The next would differ by about its square, as standard errors then do.
func (m *Model) maxDrift() float64 {
	if m.Unpenalised() {
		return 1e-3
	}
	return 0.1
}

// patience is how many steps may pass without a visible gain. In a loss's exponential
// tail each step moves a margin by 1, and a cell below √Huge stops mattering within 120.
func (m *Model) patience() int {
	if m.Loss != nil && m.Loss.Separation != "" {
		return 200
	}
	return 50
}
