package node

import (
	"time"

	"github.com/peeropt/peeropt/internal/protocol"
)

func (n *agent) close() {
	n.phase, n.waitSince = closing, n.Transport.Now()
	if len(n.links) > 0 {
		n.exchanges++
	}
	for _, l := range n.links {
		l.probeGap = 0
		n.sayBye(l)
	}
	n.finish()
}

func (n *agent) finish() {
	rows, dropped := n.fit.Rows()
	n.outcome = &protocol.Outcome{
		Verdict: n.fit.Verdict(), Schema: n.fit.Plan().Schema, X: n.fit.OwnAnswer(), Rows: rows, Dropped: dropped,
		Exchanges: n.exchanges, Missed: n.missed, BytesSent: n.bytesSent, Seconds: n.elapsed().Seconds(),
	}
}

// dismissed ends the run for an agent that the others go on without. It tells nobody, since they must not stop.
func (n *agent) dismissed() {
	if n.phase >= closing {
		return
	}
	n.fit.Accept(nil)
	n.fit.Abandon([]int{n.ID}, "the others gave this agent up after --patience, and went on without its rows")
	n.finish()
	n.phase = done
}

func (n *agent) Leave() {
	for _, l := range n.links {
		n.send(l.peer, &protocol.Message{Kind: protocol.Leave})
	}
}

func (n *agent) sayBye(l *link) {
	m := protocol.Message{Kind: protocol.Bye}
	if l.closed {
		m.Kind = protocol.Hangup
	} else if !l.decided {
		m.Plan, m.Verdict = n.fit.Plan(), n.fit.Verdict()
	}
	n.send(l.peer, &m)
	n.backOff(l, n.Transport.Now())
}

func (n *agent) receiveFarewell(l *link, m *protocol.Message) {
	if n.phase >= closing {
		if l.closed = true; m.Kind == protocol.Bye {
			n.send(l.peer, &protocol.Message{Kind: protocol.Hangup})
		}
		return
	}
	n.fit.ConsiderPlan(m.Plan)
	if m.Verdict != nil && !n.adoptVerdict(m.Verdict) {
		n.setLink(l, true, l.deaf)
		return
	}
	l.closed = n.fit.Finished()
	if l.closed && !l.live() {
		n.stopEarly = true
	}
}

// linger repeats the farewell to neighbours that may not have the verdict, for a bounded time.
func (n *agent) linger() time.Duration {
	now, wake := n.Transport.Now(), protocol.Never
	for _, l := range n.links {
		// A neighbour whose answer counted may be restarting, and has no other way to learn that it succeeded.
		bound := 2 * n.Run.LinkTimeout()
		if l.waves.Relied && n.fit.Verdict().X != nil {
			bound = n.Run.Patience()
		}
		if l.closed || l.decided || !l.waves.Relied && !l.live() || now-max(n.waitSince, l.crossingAt) >= bound {
			continue
		}
		switch {
		case now < l.probeAt:
		case n.crossing(l, now):
			n.backOff(l, now) // another copy of the verdict would only queue up behind this one
		default:
			n.sayBye(l)
		}
		wake = min(wake, l.probeAt)
	}
	if wake == protocol.Never {
		n.phase = done
	}
	return wake
}
