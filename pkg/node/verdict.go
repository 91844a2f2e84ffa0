package node

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
)

// decide makes v the verdict. With all agents there it spreads over the planned links, and all stop in the same round.
func (n *Node) decide(v *Verdict) {
	if n.verdict != nil {
		return
	}
	v.Rounds = min(max(n.k()+1, 0), n.limit())
	v.Missing = slices.Compact(slices.Sorted(slices.Values(slices.Concat(v.Missing, n.gone))))
	v.Residual = n.residual
	if v.Stop = n.round + 1; len(v.Missing) == 0 && v.Status != result.Incomplete {
		v.Stop = n.floodEnd()
	}
	if n.leader != nil {
		v.Rows, v.Dropped = n.leader.last.Rows, n.leader.last.Dropped
	}
	n.verdict = v
}

func (n *Node) refuse(message string) { n.decide(&Verdict{Message: message}) }

func (n *Node) abandon(missing []int, message string) {
	n.decide(&Verdict{Status: result.Incomplete, Message: message, Missing: missing})
}

func (n *Node) diverge(reason string) {
	n.decide(&Verdict{Status: result.Diverged, Message: cmp.Or(reason, n.stepAdvice())})
}

func (n *Node) stepAdvice() string {
	return fmt.Sprintf("the iterates grew without limit: try a smaller --step-max than %s, or --method auto", n.Run.Settings.StepMax)
}

// conclude ends the run with the leader's best estimate.
func (n *Node) conclude(status result.Status, message string) {
	v := &Verdict{Status: status, Message: message, Wave: n.wave.id}
	if driver := n.leader.driver; driver != nil && driver.Best().X != nil {
		v.X, v.Objective = n.site.model.ToUser(driver.Best().X), driver.Best().Objective
		if status == result.Converged {
			inference := driver.Inference()
			v.StdErrors, v.Note = inference.StdErrors, inference.Note
		}
	}
	if !sound(v.StdErrors) {
		v.StdErrors = nil
	}
	if !sound(v.X) {
		n.diverge("")
		return
	}
	n.decide(v)
}

func (n *Node) convergedMessage() string {
	message := fmt.Sprintf("every agent is within the tolerance of %g of the optimum", n.Run.Settings.Tol)
	if len(n.gone) > 0 {
		message += " of the agents that remain, without " + n.list(n.gone)
	}
	return message
}

func (n *Node) concludeAtLimit() {
	settings := &n.Run.Settings
	switch {
	case settings.Tol == 0:
		n.conclude(result.MaxRounds, fmt.Sprintf("ran the %d rounds that were asked for; --tol 0 makes no claim of convergence", settings.Rounds))
	case n.leader.last.Damaged && !n.Run.Auto() && !n.repairs():
		n.abandon(nil, fmt.Sprintf("messages were lost, which --method %s does not make up for, and it did not reach --tol: use auto, unified or dgm-bb-c", settings.Method))
	default:
		n.conclude(result.MaxRounds, n.limitAdvice())
	}
}

func (n *Node) limitAdvice() string {
	settings := &n.Run.Settings
	state := fmt.Sprintf("the estimated error is %.1e after %d rounds", n.residual, n.limit())
	other := "--method auto"
	if n.Run.Source != config.BuiltIn && !settings.Precondition {
		other += " or --precondition, which cope with unscaled columns"
	}
	switch {
	case n.residual == 0:
		return fmt.Sprintf("%d rounds were too few for a first estimate: raise --rounds", n.limit())
	case n.Run.Auto():
		return state + ": raise --rounds"
	case n.Run.Method.Sublinear:
		return fmt.Sprintf("%s, and --method %s gains digits ever more slowly: loosen --tol, raise --rounds, or try %s", state, settings.Method, other)
	case n.leader.trend.falling(n.residual):
		return fmt.Sprintf("%s and still falling: raise --rounds, or try %s", state, other)
	case n.residual <= settings.Tol:
		return fmt.Sprintf("%d rounds were too few to confirm the answer: raise --rounds", n.limit())
	case n.residual < 1e-11:
		return fmt.Sprintf("stalled at the level of rounding errors: %s, so loosen --tol", state)
	default:
		return fmt.Sprintf("stalled: %s and barely falls; try a smaller --step-max than %s if it swings, and otherwise %s", state, settings.StepMax, other)
	}
}

func (n *Node) lossAdvice(lost []int) string {
	message := fmt.Sprintf("%s could not be reached for %s", n.list(lost), n.Run.Patience())
	switch {
	case n.Run.Network.Directed():
		return message + ", and a directed graph cannot be repaired: start again with all agents"
	case n.Run.CanShrink():
		return fmt.Sprintf("%s, which leaves fewer than --min-agents %d", message, n.Run.Settings.MinAgents)
	default:
		return message + ": start again with all agents, raise --patience, or use --min-agents to carry on without some"
	}
}

func (n *Node) list(agents []int) string {
	const most = 10
	text := strings.Join(n.Run.NamesOf(agents[:min(len(agents), most)]), ", ")
	if len(agents) > most {
		text += fmt.Sprintf(" and %d more", len(agents)-most)
	}
	return text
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
