package newton

import (
	"cmp"
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/loss"
)

// shapeSolver also estimates a loss's dispersion. The objective is convex in the coefficients alone,
// so it finds their optimum for one dispersion after another, and minimises that profile.
//
// The profile can have several minima. It is a deviance, which falls as the dispersion grows, plus the loss of a perfect
// fit, which rises. So the ends of a range bound it from below, and every range that could hold a lower minimum is looked at.
type shapeSolver struct {
	model *Model
	tol   float64
	start []float64
	hint  []float64

	// floor is the negative log-likelihood of a perfect fit without dispersion.
	floor float64
	// profile ascends in the dispersion. latest and earlier are the last two to be added.
	profile         []profilePoint
	latest, earlier profilePoint
	// inner is nil until floor is known. It is final once the dispersion is.
	inner *newtonSolver
	shape loss.Shape
	final bool
}

// profilePoint has the negative log-likelihood at the best x for one dispersion, in its two parts.
type profilePoint struct {
	dispersion, misfit, perfect, slope float64
	x                                  []float64
}

func (p profilePoint) value() float64 { return p.misfit + p.perfect }

const (
	// profileStride is the ratio between the dispersions at which the profile is first looked at.
	profileStride = 4
	maxProfile    = 200
)

func (s *shapeSolver) Urgent() bool { return true }

func (s *shapeSolver) Best() Estimate {
	switch {
	case s.inner == nil:
		return Estimate{}
	case s.final || s.latest.x == nil:
		return s.inner.Best()
	}
	return Estimate{X: s.latest.x, Objective: s.latest.value(), Residual: relative(math.Abs(s.shape.Dispersion-s.latest.dispersion), max(s.shape.Dispersion, s.latest.dispersion), 0)}
}

func (s *shapeSolver) Inference() Inference {
	in := s.inner.Inference()
	if in.shape = s.shape; s.shape.Dispersion == 0 {
		in.Notes = append(in.Notes, "theta is infinite, because the counts vary no more than Poisson's do: this is the fit of --loss poisson")
	}
	return in
}

func (s *shapeSolver) Next([]float64) Request {
	if s.inner == nil {
		return Request{X: s.start}
	}
	r := s.inner.Next(nil)
	r.Shape.Dispersion = s.shape.Dispersion
	return r
}

func (s *shapeSolver) Absorb(t *Totals) *Conclusion {
	if s.inner == nil {
		if t.Overflow {
			return notFinite()
		}
		s.floor = -t.PerfectLikelihood
		s.solveAt(1)
		return nil
	}
	s.inner.model.Weight = s.model.Weight
	if end := s.inner.Absorb(t); end == nil || end.Ending != Certified || s.final {
		return end
	}
	best := s.inner.Best()
	s.earlier, s.latest = s.latest, profilePoint{s.shape.Dispersion, best.Objective - t.PerfectLoss, -t.PerfectLikelihood, t.ShapeSlope, best.X}
	s.profile = slices.Insert(s.profile, s.place(s.shape.Dispersion), s.latest)
	if len(s.profile) > maxProfile {
		return s.model.stalled()
	}
	next, found := s.choose()
	if s.final = found; math.IsNaN(next) {
		return s.model.stalled()
	}
	s.solveAt(next)
	return nil
}

func (s *shapeSolver) place(dispersion float64) int {
	at, _ := slices.BinarySearchFunc(s.profile, dispersion, func(p profilePoint, d float64) int { return cmp.Compare(p.dispersion, d) })
	return at
}

func (s *shapeSolver) solveAt(dispersion float64) {
	m, known, start, hint := *s.model, survey{}, s.start, s.hint
	if s.inner != nil {
		at := min(s.place(dispersion), len(s.profile)-1)
		if at > 0 && dispersion-s.profile[at-1].dispersion < s.profile[at].dispersion-dispersion {
			at--
		}
		known, start, hint = s.inner.survey, s.profile[at].x, nil
	}
	s.shape.Dispersion, known.model = dispersion, &m
	s.inner = newNewtonSolver(known, start, hint, s.tol)
	if !s.final {
		// The profile's slope is taken before the last step, and is off in proportion to it.
		s.inner.lastStep = s.precision() / 100
	}
}

// precision is how closely the dispersion is placed, in its standard errors.
func (s *shapeSolver) precision() float64 { return min(s.tol, 1e-6) }

// choose returns the next dispersion to look at, or the best if none is left. That is NaN if there is no minimum.
func (s *shapeSolver) choose() (dispersion float64, found bool) {
	least := slices.MinFunc(s.profile, func(a, b profilePoint) int { return cmp.Compare(a.value(), b.value()) }).value()
	least += 1e-6 + 1e-9*math.Abs(least)
	bottom, top := s.profile[0], s.profile[len(s.profile)-1]
	switch {
	case top.perfect < least:
		return top.dispersion * profileStride, false
	case bottom.dispersion == 0 || bottom.misfit+s.floor > least:
	case bottom.perfect-s.floor < 0.1:
		return 0, false
	default:
		return bottom.dispersion / profileStride, false
	}
	best, lowest := math.NaN(), math.Inf(1)
	if bottom.dispersion == 0 && bottom.slope >= 0 {
		best, lowest = 0, bottom.value()
	}
	for k, high := range s.profile[1:] {
		low := s.profile[k]
		if low.slope >= 0 || high.slope < 0 || high.misfit+low.perfect > least {
			continue
		}
		if next, open := s.within(low, high); open {
			return next, false
		}
		if low.value() < lowest {
			best, lowest = secant(low, high), low.value()
		}
	}
	if lowest > least+1e-3 {
		return math.NaN(), true // a lower point lies where the slopes show no minimum
	}
	return best, true
}

// within picks a dispersion between two whose slopes enclose a minimum, unless they are close enough.
func (s *shapeSolver) within(low, high profilePoint) (next float64, open bool) {
	width := high.dispersion - low.dispersion
	enough := max(s.precision()*math.Sqrt(width/(high.slope-low.slope)), 1e-13*high.dispersion)
	if width <= enough {
		return 0, false
	}
	next = secant(s.earlier, s.latest)
	if !(low.dispersion-enough < next && next < high.dispersion+enough) || len(s.profile)%8 == 0 {
		next = low.dispersion + width/2
	}
	// Secants come from one side, so a point that is all but known is overshot.
	return min(max(next, low.dispersion+enough/2), high.dispersion-enough/2), true
}

func secant(a, b profilePoint) float64 {
	return a.dispersion + (b.dispersion-a.dispersion)*a.slope/(a.slope-b.slope)
}
