package agent

import (
	"context"
	"io"
	"os"
	"slices"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"

	"github.com/peeropt/peeropt/internal/net/mesh"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/net/relay"
	"github.com/peeropt/peeropt/internal/net/wire"
	"github.com/peeropt/peeropt/internal/process/monitor"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/run/setup"
	_ "github.com/peeropt/peeropt/pkg/node" // sets protocol.NewNode
)

// worker is the one goroutine that drives the node.
type worker struct {
	*Agent
	assignment *pb.Assignment
	mesh       *mesh.Mesh
	node       protocol.Node
	// own sees this agent alone, and makes its result.
	own        *monitor.Monitor
	rejections int64

	finished bool
	result   *result.Result
	// failure is a refusal, or why the result could not be stored.
	failure error
}

func (a *Agent) work(ctx context.Context, assignment *pb.Assignment) (*result.Result, error) {
	resume, err := a.state.resume(a.run)
	if err != nil {
		return nil, err
	}
	if a.Fit != nil {
		a.Input.Analyst = a.Fit.Analyst
	}
	if !a.Launched {
		a.Input.Explain = func(detail string) { a.Log.Warn(detail) }
	}
	w := &worker{Agent: a, assignment: assignment, own: monitor.New(a.run)}
	w.mesh = mesh.New(a.endpoint, mesh.Config{
		Run: a.run, ID: a.id, Incarnation: a.incarnation, Addresses: assignment.Addresses,
		Rejoining: assignment.UnderWay || resume != nil, Relay: a.relayOf(assignment), Log: a.Log,
		Answer: func(m *protocol.Message) (protocol.Message, bool) { return w.node.Answer(m) },
	})
	config := protocol.Config{
		Run: a.run, ID: a.id, Input: a.Input, Incarnation: a.incarnation, Transport: w.mesh, Resume: resume,
		Sampled: w.sampled, Happened: w.happened, Rejected: w.rejected,
	}
	if identity := a.Security.Identity; identity != nil {
		config.Identity = identity
	}
	w.node = protocol.NewNode(config)
	w.mesh.Start()
	if a.Fit != nil { // the next fit is waiting, and the neighbours have been told to stop too
		defer context.AfterFunc(ctx, w.mesh.Abandon)()
	}
	defer w.mesh.Close(ctx)
	a.client.follow(w.mesh, assignment, setup.Heartbeat(len(a.run.Names)))
	a.Log.Info("joined the run", zap.Int("agents", len(a.run.Names)), zap.String("address", assignment.Addresses[a.id]),
		zap.Int("round", w.node.Status().Round))
	w.save()

	if err := w.drive(ctx); !w.finished {
		w.node.Leave()
		a.state.flush()
		w.save()
		return nil, err
	}
	a.client.awaitDelivery(ctx)
	return w.result, w.failure
}

func (a *Agent) relayOf(assignment *pb.Assignment) *relay.Client {
	if !assignment.Relay {
		return nil
	}
	return &relay.Client{Run: a.run.ID, Name: a.Name, Connect: func() (*grpc.ClientConn, error) { return a.Security.DialCoordinator(a.Coordinator) }}
}

// drive returns why it stopped, which matters only if the agent has not finished.
func (w *worker) drive(ctx context.Context) error {
	alarm, alarmAt := time.NewTimer(time.Hour), protocol.Never
	defer alarm.Stop()
	heartbeat := time.NewTicker(setup.Heartbeat(len(w.run.Names)))
	defer heartbeat.Stop()
	for {
		wake := w.node.Advance()
		if outcome := w.node.Outcome(); outcome != nil && !w.finished {
			w.finish(outcome)
		}
		if done, err := w.node.Done(); done {
			return err
		}
		// Most alarms are put off before they ring, so it is cheaper to let the old one ring in vain.
		if wake < alarmAt {
			alarmAt = wake
			alarm.Reset(wake - w.mesh.Now())
		}
		select {
		case d := <-w.mesh.Inbox:
			w.node.Deliver(d.From, &d.Message)
		case <-alarm.C:
			alarmAt = protocol.Never
		case <-heartbeat.C:
			w.publish()
			if !w.finished && w.state.due() {
				w.save()
			}
		case err := <-w.client.ended:
			if stop := w.coordinatorEnded(err); stop != nil {
				return stop
			}
		case finale := <-w.client.finale:
			if !w.finished && w.adopt(finale) {
				return nil
			}
		case <-ctx.Done():
			return Incomplete("stopped before the run ended; the others wait for this agent for --patience")
		}
		for range len(w.mesh.Inbox) {
			d := <-w.mesh.Inbox
			w.node.Deliver(d.From, &d.Message)
		}
	}
}

// coordinatorEnded returns a reason to stop, if the end of the coordinator's call is one.
func (w *worker) coordinatorEnded(err error) error {
	if err == nil && w.finished {
		return io.EOF // every agent has the verdict, so nobody is left to tell
	}
	return err // another process has taken this agent's place, or the agents cannot reach each other
}

// adopt finishes with the others' verdict, as the coordinator passes it on.
func (w *worker) adopt(finale *pb.Outcome) bool {
	outcome, err := wire.OutcomeFrom(finale, len(w.run.Names))
	if err != nil {
		w.Log.Warn("rejected the coordinator's account of how the run ended", zap.Error(err))
		return false
	}
	outcome.X = outcome.Verdict.X
	w.finish(outcome, "this agent was away as the run ended, and has the other agents' result from the coordinator")
	return true
}

func (w *worker) publish() { w.status.Store(new(w.node.Status())) }

func (w *worker) save() {
	if w.StateDir == "" {
		return
	}
	if c := w.node.Checkpoint(); c != nil {
		w.state.save(w.label(wire.CheckpointTo(c)))
	}
}

// label adds whose checkpoint it is, and of which run.
func (w *worker) label(p *pb.Checkpoint) *pb.Checkpoint {
	p.Name, p.Fingerprint, p.Port = w.Name, w.state.fingerprint, uint32(w.endpoint.Addr().Port)
	p.Assignment = &pb.Assignment{Run: w.assignment.Run, Addresses: w.mesh.Directory(), UnderWay: true, Relay: w.assignment.Relay}
	return p
}

func (w *worker) finish(outcome *protocol.Outcome, notes ...string) {
	w.finished = true
	w.publish()
	encoded := wire.OutcomeTo(outcome)
	w.client.finish(encoded)
	w.own.Status(w.id, *w.Status())
	w.own.Routes(w.id, w.mesh.Routes())
	w.own.Finish(w.id, os.Getpid(), outcome)
	if w.result, w.failure = w.own.Result(); w.failure == nil {
		w.result.Notes = slices.Concat(w.result.Notes, notes, w.client.doubts())
	}
	switch {
	case w.failure != nil && !w.Launched:
		if detail := w.Input.LocalDetail(w.run, w.id); detail != "" {
			w.Log.Warn(detail)
		}
	case w.failure == nil && w.Finished != nil:
		if err := w.Finished(w.result, w.own.Ended(w.result)); err != nil {
			w.failure = w.keepUnstored(outcome, err)
			return
		}
	}
	if w.Fit != nil { // only now, since a site that has kept an outcome does not store its result again
		w.Fit.Keep(encoded)
	}
	// An incomplete run can be taken up again.
	if outcome.Verdict.Status != result.Incomplete {
		w.state.remove()
	}
}

func (w *worker) sampled(s protocol.Sample) {
	w.client.sample(s)
	w.own.Sample(w.id, s)
}

func (w *worker) happened(e protocol.Event) {
	w.client.event(e)
	w.own.Event(w.id, e)
	w.Log.Info(string(e.Kind), zap.String("peer", w.run.Names[e.Peer]), zap.Int("round", e.Round))
}

func (w *worker) rejected(from int, err error) {
	if w.rejections++; mesh.Noteworthy(w.rejections) {
		w.Log.Warn("rejected a message", zap.String("peer", w.run.Names[from]), zap.Int64("count", w.rejections), zap.Error(err))
	}
}
