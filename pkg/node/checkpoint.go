package node

import (
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/pkg/consensus"
)

func (n *agent) Checkpoint() *protocol.Checkpoint {
	_, metric := n.fit.Metrics()
	c := &protocol.Checkpoint{
		Round: n.round, Refund: n.sums.Refund(), Plan: n.fit.Plan(), Metric: metric, Gone: n.sums.Gone(), X: slices.Clone(n.fit.State()),
		Exchanges: n.exchanges, Missed: n.missed, BytesSent: n.bytesSent, Elapsed: n.elapsed(),
	}
	for _, l := range n.links {
		saved := protocol.SavedLink{Peer: l.peer}
		if l.flow != nil {
			saved.Flow = slices.Clone(l.flow.Sum)
		}
		c.Links = append(c.Links, saved)
	}
	if n.failure != nil || c.Check(len(n.Run.Names)) != nil {
		return nil
	}
	return c
}

func (n *agent) restore(c *protocol.Checkpoint) {
	n.round, n.joinedLate = c.Round, true
	n.exchanges, n.missed, n.bytesSent = c.Exchanges, c.Missed, c.BytesSent
	n.began -= c.Elapsed
	n.fit.Resume(c.Plan, c.Metric, c.X)
	length := n.flowLength()
	for _, saved := range c.Links {
		if _, linked := n.search(saved.Peer); !linked && (!n.Run.CanShrink() || saved.Peer == n.ID) {
			continue
		}
		if l := n.addSpare(saved.Peer); len(saved.Flow) == length && length > 0 {
			l.flow = consensus.RestoredFlow(slices.Clone(saved.Flow), kernel.Scramble(n.Incarnation))
		}
	}
	n.sums.Resume(c.Refund, c.Gone)
}
