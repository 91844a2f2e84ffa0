package agent

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/peeropt/peeropt/internal/net/mesh"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/process/monitor"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// More samples and events than these are dropped.
const (
	maxSamples = 10_000
	maxEvents  = 1000
)

type attendance = grpc.BidiStreamingClient[pb.FromAgent, pb.FromCoordinator]

// client keeps calling the coordinator. The node only ever appends to its buffers, so it never waits for it.
type client struct {
	agent *Agent
	ctx   context.Context
	stop  context.CancelFunc
	calls sync.WaitGroup

	assigned  chan *pb.Assignment
	connected chan bool
	// ended has nil once the coordinator has the result, or why it is no use calling again.
	ended chan error
	// finale has how the run ended for the others, if this agent came back too late to hear it from them.
	finale chan *pb.Outcome
	// otherRun says that the coordinator has another run than the remembered one.
	otherRun chan struct{}
	// taking says that a long message is arriving at the coordinator.
	taking chan struct{}
	// urgent asks for a report now, and delivered says that the outcome needs no more sending.
	urgent, delivered chan struct{}

	mu        sync.Mutex
	hello     *pb.Hello
	mesh      *mesh.Mesh
	heartbeat time.Duration
	online    bool
	// confirmed says that a coordinator has accepted this process at some time.
	confirmed bool
	// estranged says that the last coordinator to answer had another run.
	estranged bool
	// hangUp ends the present call.
	hangUp  context.CancelFunc
	failure string
	// samples are kept whole for a coordinator that restarts.
	samples []protocol.Sample
	events  []protocol.Event
	outcome *pb.Outcome
}

func newClient(a *Agent, hello *pb.Hello) *client {
	c := &client{
		agent: a, hello: hello, heartbeat: setup.Heartbeat(0), failure: "no answer",
		assigned: make(chan *pb.Assignment, 1), connected: make(chan bool, 8), ended: make(chan error, 1),
		otherRun: make(chan struct{}, 1), taking: make(chan struct{}, 1), urgent: make(chan struct{}, 1), delivered: make(chan struct{}, 1),
		finale: make(chan *pb.Outcome, 1), hangUp: func() {},
	}
	c.ctx, c.stop = context.WithCancel(context.Background())
	return c
}

func offer[T any](to chan<- T, value T) {
	select {
	case to <- value:
	default:
	}
}

func (c *client) locked(change func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	change()
}

func (c *client) start(remembered *pb.Assignment) {
	c.hello.Remembered = proto.CloneOf(remembered)
	c.calls.Go(c.keepCalling)
	c.calls.Go(c.keepLocating)
}

// forget makes later calls those of an agent that is in no run.
func (c *client) forget() {
	c.locked(func() { c.hello.Remembered, c.estranged = nil, false })
	offer(c.urgent, struct{}{})
}

func (c *client) close() {
	c.stop()
	c.calls.Wait()
}

// follow makes the run the one that later calls name.
func (c *client) follow(m *mesh.Mesh, assignment *pb.Assignment, heartbeat time.Duration) {
	c.locked(func() {
		c.mesh, c.hello.Remembered, c.heartbeat = m, proto.CloneOf(assignment), heartbeat
		m.Advertise(c.hello.Address)
	})
}

func (c *client) sample(s protocol.Sample) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.samples) < maxSamples {
		c.samples = append(c.samples, s)
	}
}

func (c *client) event(e protocol.Event) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.events) < maxEvents {
		c.events = append(c.events, e)
	}
}

func (c *client) finish(outcome *pb.Outcome) {
	c.locked(func() { c.outcome = outcome })
	offer(c.urgent, struct{}{})
}

// awaitDelivery gives a coordinator that is there, or just coming back, a bounded time to take the outcome.
// A standing site has nothing else to do, so it waits until ctx ends.
func (c *client) awaitDelivery(ctx context.Context) {
	if c.agent.Fit != nil {
		select {
		case <-c.delivered:
		case <-ctx.Done():
		}
		return
	}
	limit := 1500 * time.Millisecond
	c.locked(func() {
		if c.online {
			limit = 10 * time.Second
		}
	})
	for {
		select {
		case <-c.taking:
			continue
		case <-c.delivered:
		case <-time.After(limit):
		}
		return
	}
}

// doubts are notes for a result that may not be of the run that the user has in mind.
func (c *client) doubts() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.estranged:
		return []string{"the coordinator now has another run: this is the result of the earlier one, with the earlier flags"}
	case !c.confirmed:
		return []string{"this run was resumed from the checkpoint, with the flags that it began with, and no coordinator confirmed it"}
	}
	return nil
}

func (c *client) lastFailure() (reason string) {
	c.locked(func() { reason = c.failure })
	return reason
}

func (c *client) keepCalling() {
	defer offer(c.delivered, struct{}{})
	since, complained := time.Now(), false
	for wait := 10 * time.Millisecond; c.ctx.Err() == nil; wait = min(2*wait, time.Second) {
		err := c.call()
		reason := c.agent.Security.Explain(err)
		var wasOnline bool
		c.locked(func() { wasOnline, c.online, c.failure = c.online, false, reason })
		switch code := status.Code(err); {
		case errors.Is(err, io.EOF):
			c.ended <- nil
			return
		case code == codes.InvalidArgument:
			c.ended <- monitor.Refusal(reason)
			return
		case code == codes.Aborted:
			c.ended <- Incomplete(reason)
			return
		case code == codes.FailedPrecondition:
			c.meetOtherRun(reason)
		case wasOnline:
			offer(c.connected, false)
			wait, since, complained = 10*time.Millisecond, time.Now(), false
		case !complained && time.Since(since) > 2*time.Second && c.ctx.Err() == nil:
			complained = true
			c.agent.Log.Warn("cannot reach the coordinator; trying on", zap.String("address", c.agent.Coordinator), zap.String("reason", reason))
		}
		select {
		case <-time.After(wait):
		case <-c.urgent:
		case <-c.ctx.Done():
		}
	}
}

// meetOtherRun is no reason to stop calling: the coordinator may be started once more, with this run's flags.
func (c *client) meetOtherRun(reason string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.hello.Remembered == nil {
		return
	}
	if c.mesh != nil && !c.estranged {
		c.agent.Log.Warn("going on without the coordinator, which has another run: " + reason)
	}
	c.estranged = true
	offer(c.otherRun, struct{}{})
}

func (c *client) call() error {
	conn, err := c.agent.Security.DialCoordinator(c.agent.Coordinator)
	if err != nil {
		return err
	}
	defer conn.Close()
	var reporting sync.WaitGroup
	defer reporting.Wait()
	ctx, cancel := context.WithCancel(c.ctx)
	defer cancel()
	c.locked(func() { c.hangUp = cancel })
	if ctx, err = withDigest(ctx, pb.NewCoordinatorClient(conn), c.agent.state.digest); err != nil {
		return err
	}
	if fit := c.agent.Fit; fit != nil {
		ctx = metadata.AppendToOutgoingContext(ctx, setup.FitKey, fit.ID)
	}
	stream, err := pb.NewCoordinatorClient(conn).Attend(ctx)
	if err != nil {
		return err
	}
	var hello *pb.Hello
	c.locked(func() { hello = proto.CloneOf(c.hello) })
	_ = stream.Send(&pb.FromAgent{Body: &pb.FromAgent_Hello{Hello: hello}}) // Recv tells why it failed
	accepted := make(chan struct{})
	reporting.Go(func() { c.keepReporting(ctx, stream, accepted) })
	for first := true; ; first = false {
		m, err := stream.Recv()
		if err != nil {
			return err
		}
		if first {
			c.locked(func() { c.online, c.confirmed, c.estranged = true, true, false })
			offer(c.connected, true)
			close(accepted)
		}
		c.take(m)
	}
}

func (c *client) take(m *pb.FromCoordinator) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch body := m.Body.(type) {
	case *pb.FromCoordinator_Waiting:
		offer(c.taking, struct{}{})
	case *pb.FromCoordinator_Received:
		offer(c.delivered, struct{}{})
	case *pb.FromCoordinator_Finale:
		offer(c.finale, body.Finale)
	case *pb.FromCoordinator_Assignment:
		if c.mesh == nil {
			c.hello.Remembered = proto.CloneOf(body.Assignment)
			offer(c.assigned, body.Assignment)
			return
		}
		for agent, address := range body.Assignment.Addresses {
			c.mesh.Moved(agent, address)
		}
	case *pb.FromCoordinator_Moved:
		if c.mesh != nil {
			c.mesh.Moved(int(body.Moved.Agent), body.Moved.Address)
		}
	}
}
