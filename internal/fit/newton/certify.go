package newton

import (
	"math"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/numeric/loss"
)

const (
	// maxLastDrift leaves standard errors, which go with the Hessian's root, within half of the promised 1e-5.
	maxLastDrift = 1e-5
	// maxRefusals is how often a step may be tried again in the hope of luckier rounding.
	maxRefusals = 4
)

// judge decides whether the step n from the best point ends at the optimum.
// earlier is the model whose whole step led to that point, or nil.
//
// A Newton step is the distance to the optimum only where the quadratic model holds. It is short also where
// one row dominates the curvature, or the classes separate, however far the optimum is. But there the
// curvature changes from step to step, so the last two Hessians must agree in every direction.
func (s *newtonSolver) judge(n newtonStep, earlier *quadratic, t *Totals) *Conclusion {
	m, q := s.model, s.survey.latest
	// The point itself is rounded, which leaves a step that no sum is to blame for.
	rounding := 30 * (s.survey.noise(s.asked, t.Value) + epsilon*bulk(s.best.X, q.plain))
	s.best.Residual = max(m.distance(n.step, n.to, m.room(t, s.survey.first)), math.SmallestNonzeroFloat64)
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
	if earlier == nil || !m.trueCurvature(earlier) || n.decrement > s.last.decrement/2+rounding {
		return nil
	}
	drift := q.drift(earlier)
	if !(drift <= m.maxDrift()) {
		return nil
	}
	// Standard errors come from this Hessian, which the step would change in proportion to its length.
	unsettled := m.Unpenalised() && drift*n.decrement > maxLastDrift*max(s.last.decrement, n.decrement)
	if unsettled && (n.decrement > rounding || s.refuse()) {
		return nil
	}
	end := s.certify(n, t, rounding)
	if unsettled && s.inference.StdErrors != nil && s.closing == nil {
		s.inference.withhold(spoiled)
	}
	return end
}

// refuse counts an answer that rounding spoiled, and reports whether another try is allowed.
func (s *newtonSolver) refuse() bool {
	s.refusals++
	return s.refusals <= maxRefusals
}

// certify holds a step that the quadratic model vouches for against the tolerance, in norm and in each coefficient.
func (s *newtonSolver) certify(n newtonStep, t *Totals, rounding float64) *Conclusion {
	m, q := s.model, s.survey.latest
	// The promise is ten times the tolerance, which leaves room for noise at four times.
	noise, room, size := s.survey.noise(s.asked, t.Value)/4, m.room(t, s.survey.first), bulk(s.best.X, q.plain)
	answer, spreads, grain := m.ToUser(n.to), q.factor.spreads(m), epsilon*size
	// Without a penalty, coefficients far below their standard errors are to have QR's digits too.
	if m.Unpenalised() && lessThan(answer, spreads, noise/s.tol) && s.survey.refine() {
		return nil
	}
	if !m.CanRefine && (m.Loss == nil || m.pull(t.Value) <= rounding) {
		grain = rounding / s.tol
	}
	yardstick := m.yardstick(n.to, spreads, m.deviation(t.Value, grain, size))
	step := m.ToUser(n.step)
	for j, spread := range spreads {
		step[j] = math.Abs(step[j]) + noise*spread
	}
	s.best.Residual = max(Stray(step, yardstick), epsilon)
	if s.best.zero = m.Loss != nil && Stray(answer, spreads) <= rounding; !s.best.zero {
		s.best.Residual = max(s.best.Residual, relative(kernel.Norm(step), kernel.Norm(answer), room))
	}
	if s.best.Residual > s.tol {
		if n.decrement <= rounding && !s.survey.refine() && !s.refuse() {
			return m.roundingLimit(s.best.Residual)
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

// maxDrift is how much two Hessians may differ. The next would differ by about its square, as standard errors then do.
func (m *Model) maxDrift() float64 {
	if m.Unpenalised() {
		return 1e-3
	}
	return 0.1
}
