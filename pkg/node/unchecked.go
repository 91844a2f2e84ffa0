package node

import (
	"fmt"

	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
)

// uncheckedDepth is the depth above which a graph counts as very long.
const uncheckedDepth = 100

// unchecked reports whether a run under --tol 0 is shorter than its graph is long. Measuring the iterates
// would then take many times longer than making them, so each agent simply stops after its last round.
func (n *Node) unchecked() bool {
	s := &n.Run.Settings
	return s.Tol == 0 && !n.Run.Auto() && n.Run.Depth > max(s.Rounds, uncheckedDepth)
}

// firstPlan is empty, unless an unchecked run has nothing to agree on.
func (n *Node) firstPlan() *Plan {
	s := &n.Run.Settings
	if !n.unchecked() || n.Run.Source == config.Data || s.Precondition || s.StepMax.OverL || s.StepMin.OverL || s.StepInit.OverL {
		return &Plan{}
	}
	return &Plan{Rank: 1, L: 1}
}

// stopUnchecked gives an unchecked run its verdict once this agent's rounds are done.
func (n *Node) stopUnchecked() {
	if !n.unchecked() || n.k() < n.limit() || n.site.cost == nil {
		return
	}
	v := &Verdict{
		Status: result.MaxRounds, Stop: n.round, Rounds: n.limit(), X: n.site.model.ToUser(n.site.iterate()),
		Message: fmt.Sprintf("ran the %d rounds that were asked for, too few to cross this graph, so the coefficients are one agent's", n.limit()),
	}
	if n.blown || !sound(v.X) {
		v.Status, v.Message, v.X = result.Diverged, n.stepAdvice(), nil
	}
	n.verdict = v
}
