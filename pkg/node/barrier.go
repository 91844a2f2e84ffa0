package node

import (
	"time"

	"github.com/peeropt/peeropt/internal/protocol"
)

const (
	// jumpRounds is how far behind an agent must be to skip rounds instead of running through them.
	jumpRounds = 16
	// minProbes keeps an agent that was itself paused from taking the pause for its neighbours' silence.
	minProbes = 4
)

// await returns when to look again, or 0 if this exchange has nothing left to wait for.
func (n *agent) await() (wake time.Duration) {
	at, now := n.position(), n.Transport.Now()
	if n.awaited != nil {
		n.awaited.waited += now - n.lookedAt
		n.waited += now - n.lookedAt
	}
	n.awaited, n.lookedAt = nil, now
	for _, l := range n.links {
		if l.passed.Round() > n.round+jumpRounds && !n.Run.Network.Directed() {
			n.joinedLate = true
		}
		if !n.waitsFor(l, at, now) {
			continue
		}
		if next := n.probe(l, now); wake == 0 || next < wake {
			wake = next
		}
		n.awaited = l
		n.noteHoldUp(l)
	}
	if wake == 0 {
		n.discountHoldUp()
	}
	return wake
}

// waitsFor reports whether the exchange at that position has still to wait for the link, which it may time out.
func (n *agent) waitsFor(l *link, at protocol.Position, now time.Duration) bool {
	switch {
	case l.closed:
		return false
	case !l.live():
		// It fell silent in the middle of a transfer, which moves again. Going on would count the peer as absent.
		return n.crossing(l, now)
	case !l.used || l.passed > at:
		// Links keep their order, so once the peer has passed this exchange its message is here or lost.
		return false
	}
	if now >= l.probeAt {
		n.noteArrival(l)
	}
	if n.timedOut(l, now) {
		n.setLink(l, true, l.deaf)
	}
	return l.live()
}

// timedOut is true after --link-timeout without a word. A peer that answers probes is slow, not silent, and has --patience,
// which begins anew for as long as a transfer is what keeps it. A straggler may also have rounds to catch up, in which its links were down.
func (n *agent) timedOut(l *link, now time.Duration) bool {
	timeout := n.Run.LinkTimeout()
	if l.incarnation == 0 && !n.joinedLate {
		timeout = max(timeout, n.Run.Patience()/4) // it may still be starting
	}
	return l.unanswered >= minProbes && now-max(n.waitSince, l.heardAt) >= timeout ||
		now-max(n.waitSince, l.excusedAt) >= n.Run.Patience()+n.Run.Lag(n.sums.NewsRounds())
}

// probe asks the peer where it is when that is due, and returns when it next is.
func (n *agent) probe(l *link, now time.Duration) time.Duration {
	if l.probeGap == 0 {
		n.backOff(l, n.waitSince)
	}
	if now >= l.probeAt {
		n.send(l.peer, &protocol.Message{Kind: protocol.Probe, At: protocol.Position(n.passed.Load())})
		l.unanswered++
		n.backOff(l, now)
	}
	return l.probeAt
}

// backOff schedules the next probe: early where messages are known to get lost, and otherwise seldom.
func (n *agent) backOff(l *link, now time.Duration) {
	longest := n.Run.LinkTimeout() / (minProbes + 1)
	switch {
	case l.probeGap > 0:
		l.probeGap += l.probeGap / 2
	case l.shaky > 0 || n.Run.Settings.Lose > 0:
		l.probeGap = n.Run.RoundTrip() + time.Millisecond
	default:
		l.probeGap = longest
	}
	l.probeGap = max(min(l.probeGap, longest), time.Microsecond)
	l.probeAt = now + l.probeGap
}

// rest is the wait between two rounds.
func (n *agent) rest() {
	n.restUntil = 0
	if pause := n.Run.Pause(n.ID) + n.idling(); pause > 0 {
		n.restUntil = n.Transport.Now() + pause
	}
}

// idling slows the rounds while no progress is possible, so that waiting costs neither the CPU nor many rounds.
func (n *agent) idling() time.Duration {
	k := n.k()
	stuck := n.sums.Stuck() || n.isolated()
	// A planned partition ends with a round, not at a time.
	if !stuck || n.fit.Finished() || n.Run.Network.Partitioned(k) && k < n.limit() {
		return 0
	}
	return min(20*time.Millisecond, n.Run.LinkTimeout()/10, n.Run.Patience()/time.Duration(16*n.sums.NewsRounds())) + n.Run.RoundTrip()/2
}

// isolated reports whether accidents have taken all of this agent's links.
func (n *agent) isolated() bool {
	for _, l := range n.links {
		if l.live() {
			return false
		}
	}
	return len(n.Run.Names) > 1
}
