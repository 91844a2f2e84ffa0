package agent

import (
	"fmt"
	"os"

	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/net/wire"
	"github.com/peeropt/peeropt/internal/process/monitor"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/result"
)

// keepUnstored puts an outcome whose result could not be stored into the checkpoint. The other agents
// will be gone by the next start, so the run could not be finished again.
func (w *worker) keepUnstored(outcome *protocol.Outcome, cause error) error {
	if w.StateDir == "" || outcome.Verdict.Status == result.Incomplete {
		return cause
	}
	p := new(pb.Checkpoint)
	if c := w.node.Checkpoint(); c != nil {
		p = wire.CheckpointTo(c)
	}
	p.Unstored = wire.OutcomeTo(outcome)
	w.state.flush()
	if w.state.store.Save(w.label(p)) != nil {
		return cause
	}
	return w.state.stillUnstored(cause)
}

func (s *state) stillUnstored(cause error) error {
	return fmt.Errorf("%w; the answer is kept in %s, so start this agent again with an --out that can be written to", cause, s.store.Path)
}

// storeUnstored finishes what keepUnstored put off, without any other process.
func (a *Agent) storeUnstored() (*result.Result, error) {
	run, id, err := a.placeIn(a.state.assignment())
	if err != nil {
		return nil, err
	}
	outcome, err := wire.OutcomeFrom(a.state.loaded.Unstored, len(run.Names))
	if err != nil {
		return nil, monitor.Refusal(fmt.Sprintf("the answer in %s cannot be used (%v): delete it to begin afresh", a.state.store.Path, err))
	}
	own := monitor.New(run)
	own.Finish(id, os.Getpid(), outcome)
	r, err := own.Result()
	if err != nil {
		return nil, err
	}
	r.Notes = append(r.Notes, "this is the result of an earlier run, which could not be written then: start the agent again to take part in a new one")
	if a.Finished != nil {
		if err := a.Finished(r, own.Ended(r)); err != nil {
			return nil, a.state.stillUnstored(err)
		}
	}
	a.state.remove()
	return r, nil
}
