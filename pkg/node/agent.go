package node

import (
	"sync/atomic"
	"time"

	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/sum"
	"github.com/peeropt/peeropt/pkg/method"
)

type phase uint8

const (
	resting phase = iota // about to send an exchange
	waiting              // has sent, and waits for its neighbours
	closing              // has its outcome, and makes sure that its neighbours have too
	done
)

// agent runs the rounds. Its messages also carry the waves of sums, for the fit.
type agent struct {
	protocol.Config
	sums  *sum.Summer[fit.Question, fit.Answer]
	fit   *fit.Fit
	links []*link // ascending by peer
	// method holds x, and is nil until it begins. u is the sum of the links' flows.
	method method.Method

	phase       phase
	round, step int
	// steps is the number of exchanges in this round, and stepping says that the method takes part in them.
	steps    int
	stepping bool
	// jumpTo is a later round at which the neighbours were seen.
	jumpTo int
	// joinedLate says that the run was under way before this process started.
	joinedLate bool
	// passed is the position before which everything has been sent.
	passed    atomic.Uint64
	restUntil time.Duration
	waitSince time.Duration
	// awaited is the link that the node last found itself waiting for in this exchange.
	awaited *link
	held    holdUp
	// relapses counts the links that timed out and then came back without a restart.
	relapses int
	// stopEarly says that a neighbour has stopped before this exchange.
	stopEarly bool
	degree    int
	values    *protocol.Vector
	heard     []method.Heard
	arrived   []*link
	scratch   protocol.Message

	health  fit.Health
	outcome *protocol.Outcome
	failure error

	counters
}

func init() { protocol.NewNode = newAgent }

func newAgent(c protocol.Config) protocol.Node {
	n := &agent{Config: c, counters: counters{began: c.Transport.Now()}}
	n.fit = fit.New(c.Run, c.ID, c.Input, forFit{n})
	n.sums = sum.New(sumConfig(&c), forSums{n}, n.fit)
	neighbours := c.Run.Network.Neighbours(c.ID)
	together := make([]link, len(neighbours))
	for i, peer := range neighbours {
		together[i].peer = peer
		n.connect(&together[i], i)
	}
	if c.Resume != nil {
		n.restore(c.Resume)
	}
	if term, leads := n.firstTerm(); leads {
		n.sums.Lead(term)
	}
	return n
}

// firstTerm reports whether this agent leads from the start. Agent 0 does, but
// yields to the first agent of a later release, whose check of the answer is stricter.
func (n *agent) firstTerm() (term uint64, leads bool) {
	for id := range n.ID {
		if !n.Run.IsFirstRelease(id) || n.Run.Network.Directed() {
			return 0, false
		}
	}
	return uint64(min(n.ID, 1)), true
}

func (n *agent) Advance() (wake time.Duration) {
	for range 16 {
		if n.failed() {
			return protocol.Never
		}
		switch n.phase {
		case resting:
			if n.restUntil > 0 && n.Transport.Now() < n.restUntil {
				return n.restUntil
			}
			n.sendExchange()
		case waiting:
			if wake := n.await(); wake != 0 {
				return wake
			}
			n.absorbExchange()
		case closing:
			return n.linger()
		case done:
			return protocol.Never
		}
	}
	return n.Transport.Now()
}

// failed stops a node whose cost can no longer be evaluated, before anything that it made up is sent.
func (n *agent) failed() bool {
	if n.Input.Failure != nil && n.outcome == nil && n.failure == nil {
		if n.failure = n.Input.Failure(); n.failure != nil {
			n.phase = done
		}
	}
	return n.failure != nil
}

func (n *agent) Outcome() *protocol.Outcome { return n.outcome }

func (n *agent) Done() (bool, error) { return n.phase == done, n.failure }

func (n *agent) position() protocol.Position { return protocol.At(n.round, n.step) }

// methodRound converts a round to the method's count, which is negative during set-up.
// It is also the round by which links come and go.
func (n *agent) methodRound(round int) int {
	switch plan := n.fit.Plan(); {
	case n.Run.Auto():
		return round
	case plan.L > 0 && round >= plan.Start:
		return round - plan.Start
	default:
		return -1 - round
	}
}

func (n *agent) k() int { return n.methodRound(n.round) }

func (n *agent) limit() int { return n.Run.Settings.Rounds + n.sums.Refund() }

func (n *agent) send(to int, m *protocol.Message) {
	m.Incarnation = n.Incarnation
	n.bytesSent += int64(n.Transport.Send(to, m))
}

func (n *agent) reject(from int, err error) {
	if n.Rejected != nil {
		n.Rejected(from, err)
	}
}
