package protocol

import (
	"errors"
	"time"

	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/sum"
)

// Checkpoint is what lets an agent go on where it was. It need not agree with its neighbours'
// checkpoints: flows are repaired, and rounds skipped, as after any other accident.
type Checkpoint struct {
	Round  int
	Refund int
	Plan   *fit.Plan
	// Metric is the one in which X and the flows are given, or nil for the plan's own.
	Metric    *fit.Metric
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

// Check refuses a checkpoint that no agent in a run of that size would write.
func (c *Checkpoint) Check(size int) error {
	if c.Plan == nil {
		return errors.New("it has no plan")
	}
	for _, l := range c.Links {
		if !fit.Below(size, l.Peer) {
			return fit.ErrRange
		}
		if !fit.Sound(l.Flow) {
			return fit.ErrNumber
		}
	}
	switch {
	case !fit.Below(sum.MaxRound, c.Round, c.Refund) || !fit.Below(size, c.Gone...):
		return fit.ErrRange
	case !fit.Sound(c.X):
		return fit.ErrNumber
	}
	return errors.Join(c.Plan.Check(), c.Metric.Check())
}
