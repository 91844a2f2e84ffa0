package mesh

import (
	"time"

	"github.com/peeropt/peeropt/internal/net/wire"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// backlogBytes between two looks may be a queue of messages that are each too short to be seen arriving.
const backlogBytes = 8 << 10

// lookInterval is well within both --link-timeout and gRPC's keepalive.
func (m *Mesh) lookInterval() time.Duration {
	return max(min(m.Run.LinkTimeout()/8, setup.Heartbeat(len(m.Run.Names))), time.Millisecond)
}

// watchTransfers answers, unasked, each peer whose bytes keep coming: its probes and pings are stuck behind them.
func (m *Mesh) watchTransfers() {
	var encoder wire.Encoder
	for pause(m.ctx, m.lookInterval(), nil) {
		for _, l := range m.links() {
			bytes, arriving := l.look()
			// While the inbox is full nothing is read, and short messages pile up like a long one.
			if arriving = arriving && len(m.Inbox) < cap(m.Inbox); arriving {
				l.arrivingAt.Store(int64(m.Now()))
			}
			if arriving || bytes >= backlogBytes {
				reply, _ := m.Answer(&protocol.Message{Kind: protocol.Probe})
				reply.Receiving = arriving
				m.send(&encoder, l, &reply)
			}
		}
	}
}

// look is Inflow.Look over the link's streams. An agent that is closing has no use for what arrives.
func (l *link) look() (bytes int64, arriving bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closing {
		return 0, false
	}
	for _, s := range l.streams {
		more, partial := s.inflow.Look()
		bytes, arriving = bytes+more, arriving || partial
	}
	return bytes, arriving
}

// Arriving implements protocol.Transport.
func (m *Mesh) Arriving(from int) time.Duration {
	return time.Duration(m.link(from).arrivingAt.Load())
}
