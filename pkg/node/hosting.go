package node

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/sum"
	"github.com/peeropt/peeropt/internal/sum/mask"
)

// forFit is the agent as its fit sees it.
type forFit struct{ *agent }

func (n forFit) Round() int         { return n.round }
func (n forFit) MethodRound() int   { return n.k() }
func (n forFit) Limit() int         { return n.limit() }
func (n forFit) Gone() []int        { return n.sums.Gone() }
func (n forFit) Health() fit.Health { return n.health }

// FloodEnd is simply the next round if news never reaches everyone.
func (n forFit) FloodEnd() int {
	const limit = 1 << 20
	next := n.round + 1
	rounds := n.Run.Network.FloodRounds(n.ID, func(k int) int { return n.methodRound(next + k) }, limit)
	return next + rounds%limit
}

func (n forFit) X() []float64 {
	if n.method == nil {
		return nil
	}
	return n.method.X()
}

func (n forFit) Replan(keepFlows bool) {
	n.method, n.stepping = nil, false
	for i := 0; i < len(n.links) && !keepFlows; i++ {
		n.links[i].flow = nil
	}
}

// forSums is the agent as its waves see it.
type forSums struct{ *agent }

func (n forSums) Now() time.Duration         { return n.Transport.Now() }
func (n forSums) Round() int                 { return n.round }
func (n forSums) Planned(round int) int      { return n.methodRound(round) }
func (n forSums) Alive(agent int) bool       { return n.Transport.Alive(agent) }
func (n forSums) Bridge(agent int)           { n.addSpare(agent) }
func (n forSums) Reject(peer int, err error) { n.reject(peer, err) }
func (n forSums) Fail(failure sum.Failure)   { n.fail(failure) }

// Dismiss takes an agent out of the problem: its link and flow go, and the rest share its penalty.
func (n forSums) Dismiss(agent int, byThisAgent bool) {
	if agent == n.ID {
		n.dismissed()
		return
	}
	if byThisAgent {
		n.record(result.AgentGivenUp, agent)
	}
	n.links = slices.DeleteFunc(n.links, func(l *link) bool { return l.peer == agent })
	n.fit.Shrink()
}

// maxRefunds times --rounds bounds a run whose network fails again and again.
const maxRefunds = 1000

func sumConfig(c *protocol.Config) sum.Config {
	run, settings := c.Run, &c.Run.Settings
	config := sum.Config{
		ID: c.ID, Incarnation: c.Incarnation, Network: run.Network, Depth: run.Depth,
		LinkTimeout: run.LinkTimeout(), Patience: run.Patience(), MinAgents: settings.MinAgents,
		Punctual: run.Network.Fixed() && settings.Lose == 0,
	}
	if settings.Tol > 0 {
		config.MaxRefund = maxRefunds * settings.Rounds
	}
	if settings.Mask {
		// Masks cancel only among agents that were given the same run.
		same, _ := json.Marshal([]any{run.ID, run.Names, settings}) // checked settings always encode
		config.Masks = mask.New(c.ID, run.Names, same, c.Identity)
	}
	return config
}
