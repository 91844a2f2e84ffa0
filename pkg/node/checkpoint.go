package node

import (
	"errors"
	"slices"
	"time"

	"github.com/peeropt/peeropt/pkg/consensus"
)

// Checkpoint is what lets an agent go on where it was. It need not agree with its neighbours'
// checkpoints: flows are repaired, and rounds skipped, as after any other accident.
type Checkpoint struct {
	Round  int
	Refund int
	Plan   *Plan
	// Metric is the one in which X and the flows are given, or nil for the plan's own.
	Metric    *Metric
	Gone      []int
	X         []float64
	Links     []SavedLink
	Exchanges int
	Missed    int
	BytesSent int64
	Elapsed   time.Duration
}

// SavedLink is a link's flow, which is nil if the method has none.
type SavedLink struct {
	Peer int
	Flow []float64
}

// Checkpoint returns a copy of the node's state, or nil if that is not worth going back to.
func (n *Node) Checkpoint() *Checkpoint {
	c := &Checkpoint{
		Round: n.round, Refund: n.refund, Plan: n.plan, Metric: n.site.metric, Gone: n.gone, X: slices.Clone(n.site.state()),
		Exchanges: n.exchanges, Missed: n.missed, BytesSent: n.bytesSent, Elapsed: n.elapsed(),
	}
	for _, l := range n.links {
		saved := SavedLink{Peer: l.peer}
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

// Check refuses a checkpoint that no agent in a run of that size would write.
func (c *Checkpoint) Check(size int) error {
	if c.Plan == nil {
		return errors.New("it has no plan")
	}
	for _, l := range c.Links {
		if !below(size, l.Peer) {
			return errRange
		}
		if !sound(l.Flow) {
			return errNumber
		}
	}
	switch {
	case !below(maxRound, c.Round, c.Refund) || !below(size, c.Gone...):
		return errRange
	case !sound(c.X):
		return errNumber
	}
	return errors.Join(c.Plan.check(), c.Metric.check())
}

func (n *Node) restore(c *Checkpoint) {
	n.round, n.beatRound, n.refund, n.joinedLate = c.Round, c.Round, c.Refund, true
	n.exchanges, n.missed, n.bytesSent = c.Exchanges, c.Missed, c.BytesSent
	n.began -= c.Elapsed
	n.adoptPlan(c.Plan)
	n.considerMetric(c.Metric)
	n.site.metric = n.metric
	dim := n.site.model.Dim
	if len(c.X) == dim && dim > 0 {
		n.site.x = c.X
	}
	for _, saved := range c.Links {
		if _, linked := n.search(saved.Peer); !linked && (!n.Run.CanShrink() || saved.Peer == n.ID) {
			continue
		}
		if l := n.addSpare(saved.Peer); len(saved.Flow) == dim && dim > 0 {
			l.flow = consensus.RestoredFlow(slices.Clone(saved.Flow), consensus.Scramble(n.Incarnation))
		}
	}
	n.giveUp(c.Gone)
}
