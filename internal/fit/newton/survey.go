package newton

import (
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/curvature"
)

// maxAmplification leaves H⁻¹, and so the standard errors, about six digits.
const maxAmplification = 1e9

// maxRebases bounds the requests that one point can take. Each gains twelve digits, so two or three are the rule.
const maxRebases = 6

// survey asks for whole Hessians, and keeps them accurate however nearly collinear the columns are.
type survey struct {
	model *Model
	// precise and basis go into the next request.
	precise bool
	basis   curvature.Basis
	rebases int
	// first is each column's scale at the starting point, where it is 0 only for a column of zeros.
	first  []float64
	latest *quadratic
	// amplification is that of latest's factor.
	amplification float64
}

func (s *survey) request(x []float64, softness float64) Request {
	return Request{X: x, Order: Hessian, Softness: softness, Precise: s.precise, Basis: s.basis}
}

// take builds the model at the point that was asked for, and minimises it. again says that
// the same point must be asked for in the new basis. A conclusion names collinear columns.
func (s *survey) take(asked Request, t *Totals) (n newtonStep, again bool, end *Conclusion) {
	q := newQuadratic(s.model, asked, t)
	n = q.minimise(asked.X, t)
	if s.latest, s.amplification = q, q.rootAmplification; q.roots == nil {
		s.amplification = q.factor.amplification()
	}
	unresolved := q.unresolved(q.factor) && (s.model.L1 == 0 || !n.exact)
	if s.model.CanRefine && (unresolved || s.amplification > maxAmplification) && s.rebases < maxRebases {
		s.rebase()
		// Rounding can also leave an aliased column a pivot, and only the first Hessian is searched for such columns.
		if s.rebases++; unresolved || s.first == nil && s.model.Unpenalised() {
			return n, true, nil
		}
	}
	if s.rebases = 0; s.first == nil {
		s.first = q.plain
		end = s.model.aliased(q)
	}
	return n, false, end
}

// rebase has later sums taken precisely, and in a basis made from the latest.
func (s *survey) rebase() {
	summed, f := s.latest.summed, s.latest.factor
	if s.model.L1 > 0 {
		f = summed.factorise(summed.curved())
	}
	s.precise, s.basis = true, summed.rebased(f)
}

// refine asks for more digits than plain sums have. It is false if there are no more to be had.
func (s *survey) refine() bool {
	if s.precise || !s.model.CanRefine {
		return false
	}
	if s.precise = true; s.model.L1 == 0 || s.amplification > 1e4 {
		s.rebase()
	}
	return true
}

// flat returns a direction in which the latest Hessian has lost all curvature, or nil.
// Under an l1 penalty only the intercept counts, since any of several tied coefficients will do.
func (s *survey) flat() []float64 {
	m, q := s.model, s.latest
	if a := slices.Index(q.factor.dependent, true); a >= 0 && m.L1 == 0 {
		return q.factor.axis(a)
	}
	for j, scale := range q.scale {
		// An own cost that is level but has no curvature is at a maximum, on a plateau or lost in underflow.
		if scale == 0 && (s.first[j] > 0 || m.Loss == nil) && (m.L1 == 0 || j >= m.Penalised) {
			direction := make([]float64, m.Dim)
			direction[j] = 1
			return direction
		}
	}
	return nil
}
