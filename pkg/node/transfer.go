package node

import (
	"sync/atomic"
	"time"

	"github.com/peeropt/peeropt/internal/protocol"
)

// A transfer is a message that takes long to cross a link. While its bytes move, no timer runs against anybody.
// The receiver learns of it from Transport.Arriving, and the sender from Message.Receiving. Agents further
// away, who wait for one of those two, learn of it from Message.HeldUp.

// transfers is what one end of a link knows of them.
type transfers struct {
	// crossingAt is when a transfer on this link last moved.
	crossingAt time.Duration
	// excusedAt is when the peer was last known to be late for a transfer, on this link or another.
	excusedAt time.Duration
}

// holdUp says until when transfers have kept this agent waiting. Answer reads it concurrently.
type holdUp struct{ until atomic.Int64 }

func (h *holdUp) at() time.Duration { return time.Duration(h.until.Load()) }

func (l *link) noteProgress(m *protocol.Message) {
	if m.Receiving {
		l.crossingAt = l.heardAt
	}
	if m.Receiving || m.HeldUp {
		l.excusedAt = l.heardAt
	}
}

// noteArrival counts a part of a message as a word from the peer.
func (n *agent) noteArrival(l *link) {
	if at := n.Transport.Arriving(l.peer); at > l.heardAt {
		l.heardAt, l.unanswered, l.crossingAt, l.excusedAt = at, 0, at, at
	}
}

// crossing reports whether a transfer is moving on the link, in either direction.
func (n *agent) crossing(l *link, now time.Duration) bool {
	n.noteArrival(l)
	return l.crossingAt > l.silentSince && now-l.crossingAt < n.Run.LinkTimeout()
}

// noteHoldUp is for a link that this agent is waiting for.
func (n *agent) noteHoldUp(l *link) {
	if l.excusedAt > max(n.waitSince, n.held.at()) {
		n.held.until.Store(int64(l.excusedAt))
	}
}

func (n *agent) heldUp() bool {
	at := n.held.at()
	return at > 0 && n.Transport.Now()-at < n.Run.LinkTimeout()
}

// discountHoldUp takes a long wait for transfers, which has just ended, off the timers that span exchanges.
func (n *agent) discountHoldUp() {
	if held := n.held.at() - n.waitSince; held >= n.Run.LinkTimeout() {
		n.sums.Excuse(held)
	}
}
