package coordinator

import (
	"time"

	"github.com/peeropt/peeropt/internal/run/result"
)

// notePause finds out whether this process was frozen, and does not hold that time against the agents.
func (c *Coordinator) notePause() {
	now := time.Now()
	// The monotonic clock may stand still while a machine sleeps.
	if max(now.Sub(c.awakeAt), now.Round(0).Sub(c.awakeAt.Round(0))) > c.downAfter() {
		c.thawedAt, c.registeredAt = now, now
		for _, m := range c.members {
			m.heardAt, m.seenToStop = now, false
		}
	}
	c.awakeAt = now
}

// watching reports whether a call that ends now ended under the coordinator's eyes, and not at some time before.
func (c *Coordinator) watching(m *member) bool {
	c.notePause()
	return time.Since(m.heardAt) < c.downAfter() && time.Since(c.thawedAt) > c.downAfter()
}

// admitIgnorance replaces incomplete where agents that the coordinator lost sight of may well have finished the run.
func (c *Coordinator) admitIgnorance(r *result.Result) {
	reported, unseen := 0, 0
	for _, m := range c.members {
		if m.verdict != nil {
			reported++
		} else if !m.seenToStop {
			unseen++
		}
	}
	if r.Status != result.Incomplete || unseen == 0 || reported > 0 && unseen < c.run.Settings.MinAgents {
		return
	}
	r.Status, r.Missing = result.Unknown, []string{}
	r.Message = "the coordinator does not know how the run ended, because it was frozen or cut off from the agents. " +
		"They go on without it, and may have converged: look at an agent's output, or at result.json in its --out"
}
