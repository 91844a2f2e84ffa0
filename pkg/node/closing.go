package node

import (
	"time"

	"github.com/peeropt/peeropt/internal/data/dataset"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/run/result"
)

// Outcome is how the run ended for one agent.
type Outcome struct {
	Verdict *Verdict
	Schema  *dataset.Schema
	// X is this agent's own answer in the data's units, or nil.
	X             []float64
	Rows, Dropped int
	Exchanges     int
	Missed        int
	BytesSent     int64
	Seconds       float64
}

func (n *Node) close() {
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

func (n *Node) finish() {
	s, v := &n.site, n.verdict
	var x []float64
	switch {
	case s.judged != nil && s.judgedIn == v.Wave:
		x = s.model.ToUser(s.judged)
	case n.Run.Auto() && v.X != nil:
		x = v.X
	case s.cost != nil && v.Status != result.Diverged:
		x = s.model.ToUser(s.iterate())
	}
	// An agent that restarted during the last wave answered it twice, and the answer that counted is gone.
	if v.Status == result.Converged && !(len(x) == len(v.X) && kernel.Distance(x, v.X) <= 3*n.Run.Settings.Tol*kernel.Norm(v.X)) {
		x = v.X
	}
	if !sound(x) {
		x = nil
	}
	n.outcome = &Outcome{
		Verdict: v, Schema: n.plan.Schema, X: x, Rows: s.rows.N, Dropped: s.rows.Dropped,
		Exchanges: n.exchanges, Missed: n.missed, BytesSent: n.bytesSent, Seconds: n.elapsed().Seconds(),
	}
}

// dismissed ends the run for an agent that the others go on without. It tells nobody, since they must not stop.
func (n *Node) dismissed() {
	if n.phase >= closing {
		return
	}
	n.verdict = nil
	n.abandon([]int{n.ID}, "the others gave this agent up after --patience, and went on without its rows")
	n.finish()
	n.phase = done
}

// Leave tells the neighbours not to wait for this agent, whose process is about to stop.
func (n *Node) Leave() {
	for _, l := range n.links {
		n.send(l.peer, &Message{Kind: Leave})
	}
}

func (n *Node) sayBye(l *link) {
	m := Message{Kind: Bye}
	if l.closed {
		m.Kind = Hangup
	} else if !l.header.Decided {
		m.Plan, m.Verdict = n.plan, n.verdict
	}
	n.send(l.peer, &m)
	n.backOff(l, n.Transport.Now())
}

func (n *Node) receiveFarewell(l *link, m *Message) {
	if n.phase >= closing {
		if l.closed = true; m.Kind == Bye {
			n.send(l.peer, &Message{Kind: Hangup})
		}
		return
	}
	n.considerPlan(m.Plan)
	if m.Verdict != nil && !n.adoptVerdict(m.Verdict) {
		n.setLink(l, true, l.deaf)
		return
	}
	l.closed = n.verdict != nil
	if l.closed && !l.live() {
		n.stopEarly = true
	}
}

// linger repeats the farewell to neighbours that may not have the verdict, for a bounded time.
func (n *Node) linger() time.Duration {
	now, wake := n.Transport.Now(), Never
	for _, l := range n.links {
		// A neighbour whose answer counted may be restarting, and has no other way to learn that it succeeded.
		bound := 2 * n.Run.LinkTimeout()
		if l.relied && n.verdict.X != nil {
			bound = n.Run.Patience()
		}
		if l.closed || l.header.Decided || !l.relied && !l.live() || now-max(n.waitSince, l.crossingAt) >= bound {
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
	if wake == Never {
		n.phase = done
	}
	return wake
}
