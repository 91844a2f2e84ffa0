package node

import (
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/pkg/consensus"
	"github.com/peeropt/peeropt/pkg/method"
)

// flowLength is that of one vector. For a method that pushes it is two:
// minus the total of what was pushed over the link, and the total that was received.
func (n *agent) flowLength() int {
	if n.Run.Method.Pushes {
		return 2 * n.fit.Dim()
	}
	return n.fit.Dim()
}

func (n *agent) flowOf(l *link) *consensus.Flow {
	if l.flow == nil {
		l.flow = consensus.NewFlow(n.flowLength())
	}
	return l.flow
}

// eachFlow visits the vectors whose sum is u.
func (n *agent) eachFlow(visit func([]float64)) {
	dim := n.fit.Dim()
	for _, l := range n.links {
		for at := 0; l.flow != nil && at < len(l.flow.Sum); at += dim {
			visit(l.flow.Sum[at : at+dim])
		}
	}
}

func (n *agent) addFlows(dst []float64) {
	n.eachFlow(func(flow []float64) { kernel.Axpy(1, flow, dst) })
}

// push hands a share of the method's tracker to each link that this exchange uses.
func (n *agent) push() {
	receivers := 0
	for _, l := range n.links {
		if l.sends && l.live() {
			receivers++
		}
	}
	share := protocol.NewVector(n.fit.Dim())
	defer share.Release()
	n.method.(method.Pusher).Push(receivers, share.Data)
	for _, l := range n.links {
		if l.sends && l.live() {
			kernel.Axpy(-1, share.Data, n.flowOf(l).Sum[:len(share.Data)])
		}
	}
}

func (n *agent) offerFlow(l *link, m *protocol.Message) {
	switch {
	case n.Run.Method.Pushes:
		m.Flow = slices.Clone(n.flowOf(l).Sum[:n.fit.Dim()])
	case n.Run.Repairs():
		m.History, m.Flow = n.flowOf(l).Offer()
	}
}

// takeFlow returns the flow that the method adds to, if there is one.
func (n *agent) takeFlow(l *link, m *protocol.Message) []float64 {
	switch {
	case n.Run.Method.Pushes:
		// A total makes up for every message that was lost before it.
		received := n.flowOf(l).Sum[n.fit.Dim():]
		for j, theirs := range m.Flow {
			received[j] = -theirs
		}
		return nil
	case !n.Run.Method.Tracks:
		return nil
	case n.Run.Repairs():
		n.flowOf(l).Reconcile(m.History, m.Flow, uint64(m.At))
	}
	return n.flowOf(l).Sum
}

// missFlow notes that the other end may have applied an exchange which this end did not.
func (n *agent) missFlow(l *link) {
	if l.flow != nil {
		l.flow.Missed()
	}
	if n.stepping && n.Run.Method.Pushes {
		n.method.(method.Pusher).Missed()
	}
}
