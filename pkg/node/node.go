// Package node is one agent: rounds over a Transport, agreeing to stop, and surviving failures.
//
// A Node is a state machine without goroutines or I/O, so that a real process and the simulator
// drive the very same code. It handles what neighbours say in the order of their positions, never
// of their arrival. Without accidents, nothing that it computes depends on timing.
package node

import (
	"math"
	"sync/atomic"
	"time"

	"github.com/peeropt/peeropt/internal/data/dataset"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/pkg/consensus"
	"github.com/peeropt/peeropt/pkg/method"
)

// Transport is a node's world.
type Transport interface {
	// Send never blocks, may lose the message, and returns its size. It must not keep m
	// itself, and must retain m.Values for as long as it needs them.
	Send(to int, m *Message) (bytes int)
	// Alive is a hint of whether an agent's process is running.
	Alive(agent int) bool
	// Arriving is when a part of a message from that agent, not yet whole, was last seen to come, or 0. A transport
	// on which messages take long also sends, meanwhile, the Answer to a Probe with Receiving set.
	Arriving(from int) time.Duration
	// Now is a clock that never runs backwards. It is called from wherever Answer is.
	Now() time.Duration
}

// Config is what a node starts from. The hooks may be nil.
type Config struct {
	Run   *setup.Run
	ID    int
	Input Input
	// Incarnation must be new at each start of the agent, and not 0.
	Incarnation uint64
	Transport   Transport
	Resume      *Checkpoint

	Sampled  func(Sample)
	Happened func(Event)
	// Stepped is told the agent's iterate after every round, and the exchanges since the method began.
	Stepped func(round, exchanges int, x []float64)
	// Rejected is told of each message that was malformed.
	Rejected func(from int, err error)
}

// Never is the time to wake a node that waits for nothing.
const Never = time.Duration(math.MaxInt64)

type phase uint8

const (
	resting phase = iota // about to send an exchange
	waiting              // has sent, and waits for its neighbours
	closing              // has its outcome, and makes sure that its neighbours have too
	done
)

// Node is one agent. Only Answer may be called concurrently with other methods.
type Node struct {
	Config
	site  site
	links []*link // ascending by peer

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
	values    *Vector
	heard     []method.Heard
	arrived   []*link
	scratch   Message

	plan   *Plan
	metric *Metric // the latest, or nil
	gone   []int
	refund int
	// blown and damaged are this agent's part of Report.Blown and Report.Damaged.
	blown, damaged bool

	following
	wave    echo
	leader  *leader // nil unless this agent leads
	verdict *Verdict
	outcome *Outcome
	failure error

	counters
}

// New returns a node that is ready to Advance.
func New(c Config) *Node {
	n := &Node{Config: c}
	n.plan = n.firstPlan()
	n.site = site{run: c.Run, id: c.ID, input: c.Input, rows: &dataset.Rows{}}
	n.site.prepare(n.plan)
	now := c.Transport.Now()
	n.began, n.beatAt, n.troubleSince = now, now, Never
	neighbours := c.Run.Network.Neighbours(c.ID)
	together := make([]link, len(neighbours))
	for i, peer := range neighbours {
		together[i].peer = peer
		n.links = append(n.links, &together[i])
	}
	if c.Resume != nil {
		n.restore(c.Resume)
	}
	if term, leads := n.firstTerm(); leads {
		n.takeLead(term)
		n.steer()
	}
	return n
}

// firstTerm reports whether this agent leads from the start. Agent 0 does, but
// yields to the first agent of a later release, whose check of the answer is stricter.
func (n *Node) firstTerm() (term uint64, leads bool) {
	for id := range n.ID {
		if !n.Run.IsFirstRelease(id) || n.Run.Network.Directed() {
			return 0, false
		}
	}
	return uint64(min(n.ID, 1)), true
}

// Advance does what can be done without waiting, or a bounded part of it. It is to be
// called again after each Deliver, and otherwise at the time that it returns.
func (n *Node) Advance() (wake time.Duration) {
	for range 16 {
		if n.failed() {
			return Never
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
			return Never
		}
	}
	return n.Transport.Now()
}

// failed stops a node whose cost can no longer be evaluated, before anything that it made up is sent.
func (n *Node) failed() bool {
	if n.Input.Failure != nil && n.outcome == nil && n.failure == nil {
		if n.failure = n.Input.Failure(); n.failure != nil {
			n.phase = done
		}
	}
	return n.failure != nil
}

// Outcome is nil until the run has ended for this agent.
func (n *Node) Outcome() *Outcome { return n.outcome }

// Done reports whether the neighbours need nothing more from this agent. The error is that of Input.Failure.
func (n *Node) Done() (bool, error) { return n.phase == done, n.failure }

func (n *Node) position() Position { return position(n.round, n.step) }

// methodRound converts a round to the method's count, which is negative during set-up.
// It is also the round by which links come and go.
func (n *Node) methodRound(round int) int {
	switch {
	case n.Run.Auto():
		return round
	case n.plan.L > 0 && round >= n.plan.Start:
		return round - n.plan.Start
	default:
		return -1 - round
	}
}

func (n *Node) k() int { return n.methodRound(n.round) }

func (n *Node) limit() int { return n.Run.Settings.Rounds + n.refund }

// floodEnd returns the first round before which news that this agent sends from the next round on has
// reached everyone by plan. If it never does, that is simply the next round.
func (n *Node) floodEnd() int {
	const limit = 1 << 20
	next := n.round + 1
	rounds := n.Run.Network.FloodRounds(n.ID, func(k int) int { return n.methodRound(next + k) }, limit)
	return next + rounds%limit
}

// view digests all that an answer depends on beside the agent's own input.
func (n *Node) view() uint64 { return n.plan.Rank + checksum(n.gone...) }

func checksum(agents ...int) (sum uint64) {
	for _, i := range agents {
		sum += consensus.Scramble(uint64(i))
	}
	return sum
}

func (n *Node) send(to int, m *Message) {
	m.Incarnation = n.Incarnation
	n.bytesSent += int64(n.Transport.Send(to, m))
}

func (n *Node) reject(from int, err error) {
	if n.Rejected != nil {
		n.Rejected(from, err)
	}
}
