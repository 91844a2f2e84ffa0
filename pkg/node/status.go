package node

import (
	"math/bits"
	"time"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/run/result"
)

// counters is what a node measures of itself.
type counters struct {
	began time.Duration
	// exchangesBefore is how many of the exchanges went into set-up.
	exchanges, exchangesBefore int
	missed                     int
	bytesSent                  int64
	waited, lookedAt           time.Duration
	residual, disagreement     float64
}

// Sample is an agent's state after one of the reported rounds.
type Sample struct {
	Round, Exchanges       int
	Seconds                float64
	Residual, Disagreement float64
	BytesSent              int64
}

// Event is an unplanned change that an agent saw. Peer is the agent that it concerns.
type Event struct {
	Kind    result.EventKind
	Peer    int
	Round   int
	Seconds float64
}

// Status is an agent's state now.
type Status struct {
	Round, Exchanges, Missed int
	BytesSent                int64
	Seconds, WaitSeconds     float64
	Residual                 float64
	Links                    []LinkStatus
}

// LinkStatus is one end's view of a link.
type LinkStatus struct {
	Peer int
	// Down says that the link is down by accident.
	Down        bool
	WaitSeconds float64
}

// Status returns a copy of the node's counters.
func (n *Node) Status() Status {
	s := Status{
		Round: n.roundsDone(), Exchanges: n.exchanges, Missed: n.missed, BytesSent: n.bytesSent,
		Seconds: n.elapsed().Seconds(), WaitSeconds: n.waited.Seconds(), Residual: n.residual,
	}
	if n.outcome != nil {
		s.Seconds = n.outcome.Seconds
	}
	for _, l := range n.links {
		if !l.spare || l.incarnation != 0 {
			s.Links = append(s.Links, LinkStatus{Peer: l.peer, Down: !l.live(), WaitSeconds: l.waited.Seconds()})
		}
	}
	return s
}

func (n *Node) roundsDone() int {
	if n.verdict != nil {
		return n.verdict.Rounds
	}
	return min(max(n.k(), 0), n.limit())
}

func (n *Node) elapsed() time.Duration { return n.Transport.Now() - n.began }

func (n *Node) record(kind result.EventKind, peer int) {
	if n.Happened != nil && n.phase < closing {
		n.Happened(Event{Kind: kind, Peer: peer, Round: n.roundsDone(), Seconds: n.elapsed().Seconds()})
	}
}

// reported picks every round up to 256, then 128 in each doubling, and the last.
func (n *Node) reported(round int) bool {
	return round%(1<<max(bits.Len(uint(round))-8, 0)) == 0 || round == n.limit()
}

// measureDisagreement compares the first vector of each message, which is the method's estimate or a step from it.
func (n *Node) measureDisagreement() {
	if n.step > 0 || n.Sampled == nil || len(n.heard) == 0 || !n.reported(n.k()+1) {
		return
	}
	own, farthest := n.values.Data[:n.site.model.Dim], 0.0
	for _, h := range n.heard {
		farthest = max(farthest, kernel.Distance(own, h.Values[:len(own)]))
	}
	n.disagreement = ratio(farthest, kernel.Norm(own))
}

func (n *Node) observeRound() {
	round := n.k() + 1
	if n.k() < 0 || round > n.limit() {
		return
	}
	if n.Stepped != nil && n.site.cost != nil {
		n.Stepped(round, n.exchanges-n.exchangesBefore, n.site.model.ToUser(n.site.iterate()))
	}
	if n.Run.Auto() {
		n.disagreement = n.site.moved // as a wave passes, neighbours are one step apart
	}
	if n.Sampled != nil && n.reported(round) {
		n.Sampled(Sample{
			Round: round, Exchanges: n.exchanges, Seconds: n.elapsed().Seconds(),
			Residual: n.residual, Disagreement: n.disagreement, BytesSent: n.bytesSent,
		})
	}
}
