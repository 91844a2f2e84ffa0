package fit

import (
	"fmt"

	"github.com/peeropt/peeropt/internal/run/config"
)

func (f *Fit) stepAdvice() string {
	return fmt.Sprintf("the iterates grew without limit: try a smaller --step-max than %s, or --method auto", f.run.Settings.StepMax)
}

// stallAdvice is for a check that could not find the optimum. Where the iterates were thrown far off, they are to blame.
func (f *Fit) stallAdvice(reason string) string {
	if f.run.Auto() || f.residual <= 1e-2 {
		return reason
	}
	return reason + "; but try --method auto first, since it searches along each step"
}

func (f *Fit) limitAdvice() string {
	settings := &f.run.Settings
	state := fmt.Sprintf("the estimated error is %.1e after %d rounds", f.residual, f.rounds.Limit())
	other := "--method auto"
	if f.run.Source != config.BuiltIn && !settings.Precondition {
		other += " or --precondition, which cope with unscaled columns"
	}
	switch {
	case f.residual == 0:
		return fmt.Sprintf("%d rounds were too few for a first estimate: raise --rounds", f.rounds.Limit())
	case f.run.Auto():
		return state + ": raise --rounds"
	case f.run.Method.Sublinear:
		return fmt.Sprintf("%s, and --method %s gains digits ever more slowly: loosen --tol, raise --rounds, or try %s", state, settings.Method, other)
	case f.leader.trend.falling(f.residual):
		return fmt.Sprintf("%s and still falling: raise --rounds, or try %s", state, other)
	case f.residual <= settings.Tol:
		return fmt.Sprintf("%d rounds were too few to confirm the answer: raise --rounds", f.rounds.Limit())
	case f.residual < 1e-11:
		return fmt.Sprintf("stalled at the level of rounding errors: %s, so loosen --tol", state)
	default:
		return fmt.Sprintf("stalled: %s and barely falls; try a smaller --step-max than %s if it swings, and otherwise %s", state, settings.StepMax, other)
	}
}

// trend remembers the residual from between a quarter and a half of the rounds so far.
type trend struct {
	older, newer float64
	newerAt      int
}

func (t *trend) add(round int, residual float64) {
	if round >= 2*t.newerAt {
		t.older, t.newer, t.newerAt = t.newer, residual, round
	}
}

func (t *trend) falling(residual float64) bool { return t.older == 0 || residual < t.older/2 }
