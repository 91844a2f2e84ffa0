package agent

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/peeropt/peeropt/internal/net/mesh"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/process/monitor"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// coordinatorFirst is how long an agent with a checkpoint waits for the coordinator before it also asks the other agents.
const coordinatorFirst = 2 * time.Second

// register returns the run to take part in: the coordinator's, or in its absence the checkpoint's.
// A checkpoint alone does not show that its run is still wanted: a coordinator with a new one may be about to start.
func (a *Agent) register(ctx context.Context) (*pb.Assignment, error) {
	remembered := a.state.assignment()
	a.client.start(remembered)
	atWork, stopAsking := a.askOthers(ctx, remembered)
	defer stopAsking()
	timeout := time.NewTimer(a.Patience)
	defer timeout.Stop()
	for {
		select {
		case assignment := <-a.client.assigned:
			if err := a.Security.Learn(assignment.Revocations); err != nil {
				a.Log.Warn("the list of revoked certificates could not be stored", zap.Error(err))
			}
			return assignment, nil
		case connected := <-a.client.connected:
			// While it answers, the coordinator bounds the wait.
			if timeout.Stop(); !connected {
				timeout.Reset(a.Patience)
			}
		case <-a.client.otherRun:
			if remembered == nil {
				continue
			}
			if err := a.state.setAside("is from another run"); err != nil {
				return nil, err
			}
			stopAsking()
			remembered, atWork = nil, nil
			a.client.forget()
		case err := <-a.client.ended:
			return nil, cmp.Or(err, error(Incomplete("the run ended before this agent joined it")))
		case <-atWork:
			a.Log.Warn("resuming from the checkpoint without the coordinator, because another agent is still at work on its run")
			return remembered, nil
		case <-timeout.C:
			if remembered == nil {
				return nil, Incomplete(fmt.Sprintf("--coordinator %s could not be reached for %s: %s", a.Coordinator, a.Patience, a.client.lastFailure()))
			}
			a.Log.Warn("resuming from the checkpoint without the coordinator, which did not answer within --patience")
			return remembered, nil
		case <-ctx.Done():
			return nil, Incomplete("stopped before the run began")
		}
	}
}

// askOthers closes atWork once another agent proves to be at work on the remembered run, which may be nil.
func (a *Agent) askOthers(ctx context.Context, remembered *pb.Assignment) (atWork <-chan struct{}, stop func()) {
	run, id, err := a.placeIn(remembered)
	if err != nil {
		return nil, func() {} // it is reported if that run is the one to take part in
	}
	addresses := slices.Clone(remembered.Addresses)
	addresses[id] = a.client.address()
	found := make(chan struct{})
	ctx, cancel := context.WithCancel(ctx)
	var asking sync.WaitGroup
	asking.Go(func() {
		select {
		case <-time.After(coordinatorFirst):
		case <-ctx.Done():
			return
		}
		a.Log.Info("waiting for the coordinator, or for an agent that is still at work on the checkpoint's run", zap.Stringer("patience", a.Patience))
		if len(run.Names) > 1 && a.endpoint.AwaitRun(ctx, mesh.Config{Run: run, ID: id, Incarnation: a.incarnation, Addresses: addresses, Log: a.Log}) {
			close(found)
		}
	})
	return found, func() {
		cancel()
		asking.Wait()
	}
}

// placeIn returns the run of an assignment, and this agent's number in it.
func (a *Agent) placeIn(assignment *pb.Assignment) (*setup.Run, int, error) {
	if a.Fit != nil && !bytes.Equal(assignment.GetRun(), a.Fit.Run) {
		return nil, 0, monitor.Refusal("the coordinator handed out another run than the analyst signed")
	}
	run, err := setup.Decode(assignment.GetRun())
	if err != nil {
		return nil, 0, monitor.Refusal(fmt.Sprintf("agent %q: %v", a.Name, err))
	}
	id := slices.Index(run.Names, a.Name)
	if id < 0 || len(assignment.Addresses) != len(run.Names) || run.Source != a.Input.Source() {
		return nil, 0, errors.New("the run that was handed out has no place for this agent")
	}
	return run, id, nil
}
