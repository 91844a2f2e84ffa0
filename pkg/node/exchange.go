package node

import (
	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/pkg/method"
)

// inMethod reports whether this is one of a published method's rounds.
func (n *agent) inMethod() bool {
	k := n.k()
	return !n.Run.Auto() && 0 <= k && k < n.limit()
}

func (n *agent) beginRound() {
	n.steps, n.stepping = 1, false
	if !n.inMethod() || !n.fit.Usable() {
		return
	}
	if change := n.fit.SwitchMetric(); change != nil {
		n.follow(change)
	}
	if n.method == nil {
		n.method = n.Run.Method.New(n.env())
		n.health.Damaged = n.health.Damaged || n.k() > 0
		n.exchangesBefore = n.exchanges
	}
	n.steps = n.method.Exchanges(n.k())
	// Alone, an agent would only wander off towards the optimum of its own rows.
	n.stepping = !n.health.Blown && !n.isolated()
}

func (n *agent) env() method.Env {
	task := n.fit.Task()
	return method.Env{
		Cost: task.Cost, Start: task.Start, L: task.L, Prox: task.Prox,
		Settings: setup.MethodSettings(&n.Run.Settings), Network: n.Run.Network, Agent: n.ID, AddFlows: n.addFlows,
	}
}

// follow moves x and u to a new metric's coordinates.
func (n *agent) follow(change *method.Change) {
	n.eachFlow(change.Gradient)
	if n.method != nil {
		n.method.(method.Follower).Follow(n.env(), *change)
	}
}

func (n *agent) planned(l *link, from, to int) bool {
	if l.spare {
		return n.Run.Network.SpareUp(n.k(), from, to)
	}
	return n.Run.Network.Up(n.k(), from, to)
}

// planLinks works out which links this exchange uses.
func (n *agent) planLinks() {
	n.degree = 0
	for _, l := range n.links {
		l.due = n.planned(l, l.peer, n.ID)
		if l.sends = l.due; n.Run.Network.Directed() {
			l.sends = n.planned(l, n.ID, l.peer)
		}
		l.used, l.probeGap = l.due && l.live(), 0
		if l.used {
			n.degree++
		}
	}
}

func (n *agent) sendExchange() {
	if n.step == 0 {
		n.beginRound()
	}
	n.planLinks()
	if n.stepping {
		if n.Run.Method.Pushes {
			n.push()
		}
		n.values = protocol.NewVector(n.method.Length(n.step))
		n.method.Send(n.k(), n.step, n.values.Data)
		n.health.Blown = !kernel.Bounded(n.values.Data, fit.Huge)
		n.stepping = !n.health.Blown
	}
	if n.failed() {
		return
	}
	for _, l := range n.links {
		if l.sends {
			n.send(l.peer, n.compose(l))
		}
	}
	n.passed.Store(uint64(n.position() + 1))
	n.exchanges++
	// The wave has been passed on, so all agents work on their answers at the same time.
	n.sums.Answer()
	n.phase, n.waitSince = waiting, n.Transport.Now()
}

func (n *agent) compose(l *link) *protocol.Message {
	m := &n.scratch
	*m = protocol.Message{At: n.position(), Header: n.header(l), Degree: n.degree, Deaf: l.silent}
	if !l.live() {
		return m
	}
	n.attachNews(l, m)
	if n.stepping {
		m.Values = n.values
		n.offerFlow(l, m)
	}
	return m
}

func (n *agent) absorbExchange() {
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
			n.health.Damaged = true
			n.missFlow(l)
		}
	}
	if n.stepping {
		n.measureDisagreement()
		n.method.Absorb(n.k(), n.step, n.values.Data, n.heard)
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
		n.watchOneWayLinks()
		n.sums.Advance()
		n.nextExchange()
	}
}

// miss handles a link without a message for this exchange. later is the next that it does have, or nil.
func (n *agent) miss(l *link, later *protocol.Message) {
	if !l.used {
		return
	}
	if l.closed {
		n.stopEarly = true
		return
	}
	n.missed++
	l.shaky = 64
	ahead := l.passed.Round()
	if later != nil {
		ahead = later.At.Round()
	}
	if l.live() && ahead > n.round+jumpRounds {
		n.jumpTo = max(n.jumpTo, ahead)
	}
}

// hear adds a message to those that the method absorbs, if both ends are taking the same step.
func (n *agent) hear(l *link, m *protocol.Message) bool {
	_, metric := n.fit.Metrics()
	if m == nil || m.Values == nil || !l.used || !n.stepping || m.PlanRank != n.fit.Plan().Rank || m.MetricInUse != metric.RankOrZero() {
		return false
	}
	if len(m.Values.Data) != len(n.values.Data) || m.Flow != nil && len(m.Flow) != n.fit.Dim() {
		n.reject(l.peer, fit.ErrLength)
		return false
	}
	n.heard = append(n.heard, method.Heard{Weight: n.Run.Network.Weight(n.k(), n.degree, m.Degree), Values: m.Values.Data, Flow: n.takeFlow(l, m)})
	return true
}

func (n *agent) nextExchange() {
	n.phase = resting
	if n.step++; n.step < n.steps && !n.stopEarly {
		return
	}
	n.observeRound()
	if n.jumpTo > n.round+1 {
		n.health.Damaged, n.joinedLate = true, true
		n.sums.Skipped(n.jumpTo - n.round)
	}
	n.round, n.step = max(n.round+1, n.jumpTo), 0
	n.fit.StopUnchecked()
	if n.fit.Finished() && (n.round >= n.fit.Verdict().Stop || n.stopEarly) {
		n.close()
		return
	}
	n.stopEarly = false
	n.rest()
}
