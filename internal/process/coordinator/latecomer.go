package coordinator

import (
	"slices"
	"time"

	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/run/result"
)

// finale is how the run ended for the first agent that saw it through.
type finale struct {
	message *pb.FromCoordinator
	// without lists the agents that it did not wait for.
	without []int
	heardAt time.Time
}

// noteFinale keeps nothing that is the reporting agent's own.
func (c *Coordinator) noteFinale(verdict *fit.Verdict, p *pb.Outcome) {
	if c.finale == nil && verdict.Status != result.Incomplete {
		shared := &pb.Outcome{Verdict: p.Verdict, Schema: p.Schema}
		c.finale = &finale{&pb.FromCoordinator{Body: &pb.FromCoordinator_Finale{Finale: shared}}, verdict.Missing, time.Now()}
	}
}

// tellLatecomers is for agents that came back after their neighbours had left, and would wait for them in vain.
// The neighbours get a link timeout to be first.
func (c *Coordinator) tellLatecomers() {
	e := c.finale
	if e == nil || time.Since(e.heardAt) < c.run.LinkTimeout() {
		return
	}
	var unfinished []*call
	for _, m := range c.members {
		if m.call != nil && m.verdict == nil && !slices.Contains(e.without, m.id) {
			unfinished = append(unfinished, m.call)
		}
	}
	if !slices.ContainsFunc(unfinished, func(this *call) bool { return this.late }) {
		return
	}
	// All are told, since a latecomer passes nothing on to those behind it.
	for _, this := range unfinished {
		this.late = false
		this.tell(e.message)
	}
}
