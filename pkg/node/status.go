package node

import (
	"math/bits"
	"time"

	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/protocol"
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
	disagreement               float64
}

func (n *agent) Status() protocol.Status {
	s := protocol.Status{
		Round: n.roundsDone(), Exchanges: n.exchanges, Missed: n.missed, BytesSent: n.bytesSent,
		Seconds: n.elapsed().Seconds(), WaitSeconds: n.waited.Seconds(), Residual: n.fit.Residual(), Gradients: n.fit.Gradients(),
	}
	if n.outcome != nil {
		s.Seconds = n.outcome.Seconds
	}
	for _, l := range n.links {
		if !l.spare || l.incarnation != 0 {
			s.Links = append(s.Links, protocol.LinkStatus{Peer: l.peer, Down: !l.live(), WaitSeconds: l.waited.Seconds()})
		}
	}
	return s
}

func (n *agent) roundsDone() int {
	if n.fit.Finished() {
		return n.fit.Verdict().Rounds
	}
	return min(max(n.k(), 0), n.limit())
}

func (n *agent) elapsed() time.Duration { return n.Transport.Now() - n.began }

func (n *agent) record(kind result.EventKind, peer int) {
	if n.Happened != nil && n.phase < closing {
		n.Happened(protocol.Event{Kind: kind, Peer: peer, Round: n.roundsDone(), Seconds: n.elapsed().Seconds()})
	}
}

// reported picks every round up to 256, then 128 in each doubling, and the last.
func (n *agent) reported(round int) bool {
	return round%(1<<max(bits.Len(uint(round))-8, 0)) == 0 || round == n.limit()
}

// measureDisagreement compares the first vector of each message, which is the method's estimate or a step from it.
func (n *agent) measureDisagreement() {
	if n.step > 0 || n.Sampled == nil || len(n.heard) == 0 || !n.reported(n.k()+1) {
		return
	}
	own, farthest := n.values.Data[:n.fit.Dim()], 0.0
	for _, h := range n.heard {
		farthest = max(farthest, kernel.Distance(own, h.Values[:len(own)]))
	}
	n.disagreement = fit.Ratio(farthest, kernel.Norm(own))
}

func (n *agent) observeRound() {
	round := n.k() + 1
	if n.k() < 0 || round > n.limit() {
		return
	}
	if n.Stepped != nil && n.fit.Usable() {
		n.Stepped(round, n.exchanges-n.exchangesBefore, n.fit.Estimate())
	}
	if n.Run.Auto() {
		n.disagreement = n.fit.Moved() // as a wave passes, neighbours are one step apart
	}
	if n.Sampled != nil && n.reported(round) {
		n.Sampled(protocol.Sample{
			Round: round, Exchanges: n.exchanges, Seconds: n.elapsed().Seconds(),
			Residual: n.fit.Residual(), Disagreement: n.disagreement, BytesSent: n.bytesSent,
		})
	}
}
