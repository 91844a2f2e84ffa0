package fit

import (
	"fmt"

	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
)

// uncheckedDepth is the depth above which a graph counts as very long.
const uncheckedDepth = 100

// unchecked reports whether a run under --tol 0 is shorter than its graph is long. Measuring the iterates
// would then take many times longer than making them, so each agent simply stops after its last round.
func (f *Fit) unchecked() bool {
	s := &f.run.Settings
	return s.Tol == 0 && !f.run.Auto() && f.run.Depth > max(s.Rounds, uncheckedDepth)
}

// firstPlan is empty, unless an unchecked run has nothing to agree on.
func (f *Fit) firstPlan() *Plan {
	s := &f.run.Settings
	if !f.unchecked() || f.run.Source == config.Data || s.Precondition || s.StepMax.OverL || s.StepMin.OverL || s.StepInit.OverL {
		return &Plan{}
	}
	return &Plan{Rank: 1, L: 1}
}

// StopUnchecked gives an unchecked run its verdict once this agent's rounds are done.
func (f *Fit) StopUnchecked() {
	if !f.unchecked() || f.rounds.MethodRound() < f.rounds.Limit() || f.site.cost == nil {
		return
	}
	v := &Verdict{
		Status: result.MaxRounds, Stop: f.rounds.Round(), Rounds: f.rounds.Limit(), X: f.Estimate(),
		Message: fmt.Sprintf("ran the %d rounds that were asked for, too few to cross this graph, so the coefficients are one agent's", f.rounds.Limit()),
	}
	if f.rounds.Health().Blown || !Sound(v.X) {
		v.Status, v.Message, v.X = result.Diverged, f.stepAdvice(), nil
	}
	f.verdict = v
}
