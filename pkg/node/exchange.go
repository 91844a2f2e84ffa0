package node

import (
	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/pkg/consensus"
	"github.com/peeropt/peeropt/pkg/method"
)

// inMethod reports whether this is one of a published method's rounds.
func (n *Node) inMethod() bool {
	k := n.k()
	return !n.Run.Auto() && 0 <= k && k < n.limit()
}

func (n *Node) beginRound() {
	n.steps, n.stepping = 1, false
	if !n.inMethod() || n.site.problem != nil {
		return
	}
	n.switchMetric()
	if n.site.method == nil {
		n.site.method = n.Run.Method.New(n.site.env(n.addFlows))
		n.damaged = n.damaged || n.k() > 0
		n.exchangesBefore = n.exchanges
	}
	n.steps = n.site.method.Exchanges(n.k())
	// Alone, an agent would only wander off towards the optimum of its own rows.
	n.stepping = !n.blown && !n.isolated()
}

func (n *Node) addFlows(dst []float64) {
	for _, l := range n.links {
		if l.flow != nil {
			kernel.Axpy(1, l.flow.Sum, dst)
		}
	}
}

func (n *Node) planned(l *link, from, to int) bool {
	if l.spare {
		return n.Run.Network.SpareUp(n.k(), from, to)
	}
	return n.Run.Network.Up(n.k(), from, to)
}

func (n *Node) sendExchange() {
	if n.step == 0 {
		n.beginRound()
	}
	if n.stepping {
		n.values = NewVector(n.site.method.Vectors(n.step) * n.site.model.Dim)
		n.site.method.Send(n.k(), n.step, n.values.Data)
		n.blown = !kernel.Bounded(n.values.Data, newton.Huge)
		n.stepping = !n.blown
	}
	if n.failed() {
		return
	}
	n.degree = 0
	for _, l := range n.links {
		l.due = n.planned(l, l.peer, n.ID)
		l.used, l.probeGap = l.due && l.live(), 0
		if l.used {
			n.degree++
		}
	}
	for _, l := range n.links {
		sends := l.due
		if n.Run.Network.Directed() {
			sends = n.planned(l, n.ID, l.peer)
		}
		if sends {
			n.send(l.peer, n.compose(l))
		}
	}
	n.passed.Store(uint64(n.position() + 1))
	n.exchanges++
	// The wave has been passed on, so all agents work on their answers at the same time.
	n.answerWave()
	n.phase, n.waitSince = waiting, n.Transport.Now()
}

func (n *Node) compose(l *link) *Message {
	m := &n.scratch
	*m = Message{At: n.position(), Header: n.header(l), Degree: n.degree, Deaf: l.silent}
	if !l.live() {
		return m
	}
	n.attachNews(l, m)
	if n.stepping {
		m.Values = n.values
		if n.repairs() {
			m.History, m.Flow = n.flowOf(l).Offer()
		}
	}
	return m
}

// repairs reports whether both ends of each link hold its flow.
func (n *Node) repairs() bool { return n.Run.Method.Tracks && !n.Run.Network.Directed() }

func (n *Node) flowOf(l *link) *consensus.Flow {
	if l.flow == nil {
		l.flow = consensus.NewFlow(n.site.model.Dim)
	}
	return l.flow
}

func (n *Node) absorbExchange() {
	at := n.position()
	n.heard = n.heard[:0]
	for _, l := range n.links {
		m := l.next(at)
		if m == nil || m.At != at {
			n.miss(l, m)
			m = nil
		}
		l.shaky = max(l.shaky-1, 0)
		if l.due && !n.hear(l, m) && n.inMethod() {
			n.damaged = true
			if l.flow != nil {
				l.flow.Missed()
			}
		}
	}
	if n.stepping {
		n.measureDisagreement()
		n.site.method.Absorb(n.k(), n.step, n.values.Data, n.heard)
	}
	n.values.Release()
	n.values = nil

	// News can remove links, so this loop has a list of its own.
	n.arrived = append(n.arrived[:0], n.links...)
	for _, l := range n.arrived {
		// An exchange that this agent skipped, for want of the plan perhaps, may be the one that brings it.
		for len(l.inbox) > 0 && l.inbox[0].At <= at {
			n.learn(l, &l.inbox[0])
			l.pop()
		}
	}
	if n.phase == waiting && !n.failed() {
		n.gather()
		n.watchLeader()
		n.steer()
		n.nextExchange()
	}
}

// miss handles a link without a message for this exchange. later is the next that it does have, or nil.
func (n *Node) miss(l *link, later *Message) {
	if !l.used {
		return
	}
	if l.closed {
		n.stopEarly = true
		return
	}
	n.missed++
	l.shaky = 64
	ahead := l.passed.round()
	if later != nil {
		ahead = later.At.round()
	}
	if l.live() && ahead > n.round+jumpRounds {
		n.jumpTo = max(n.jumpTo, ahead)
	}
}

// hear adds a message to those that the method absorbs, if both ends are taking the same step.
func (n *Node) hear(l *link, m *Message) bool {
	if m == nil || m.Values == nil || !l.used || !n.stepping || m.PlanRank != n.plan.Rank || m.MetricInUse != n.site.metric.rank() {
		return false
	}
	if len(m.Values.Data) != len(n.values.Data) || m.Flow != nil && len(m.Flow) != n.site.model.Dim {
		n.reject(l.peer, errLength)
		return false
	}
	h := method.Heard{Weight: n.Run.Network.Weight(n.k(), n.degree, m.Degree), Values: m.Values.Data}
	if n.repairs() {
		n.flowOf(l).Reconcile(m.History, m.Flow, uint64(m.At))
	}
	if n.Run.Method.Tracks {
		h.Flow = n.flowOf(l).Sum
	}
	n.heard = append(n.heard, h)
	return true
}

func (n *Node) nextExchange() {
	n.phase = resting
	if n.step++; n.step < n.steps && !n.stopEarly {
		return
	}
	n.observeRound()
	if n.jumpTo > n.round+1 {
		n.damaged, n.joinedLate = true, true
		n.beatRound += n.jumpTo - n.round
	}
	n.round, n.step = max(n.round+1, n.jumpTo), 0
	n.stopUnchecked()
	if n.verdict != nil && (n.round >= n.verdict.Stop || n.stopEarly) {
		n.close()
		return
	}
	n.stopEarly = false
	n.rest()
}
