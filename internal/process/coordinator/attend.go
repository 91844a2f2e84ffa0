package coordinator

import (
	"context"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/peeropt/peeropt/internal/net/mesh"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/net/wire"
	"github.com/peeropt/peeropt/internal/run/setup"
)

const helloTimeout = 30 * time.Second

var errGone = status.Error(codes.Unavailable, "the coordinator is stopping")

func refused(message string) error { return status.Error(codes.InvalidArgument, message) }

func aborted(message string) error { return status.Error(codes.Aborted, message) }

func waiting() *pb.FromCoordinator {
	return &pb.FromCoordinator{Body: &pb.FromCoordinator_Waiting{Waiting: &pb.Waiting{}}}
}

// call is one agent's open Attend.
type call struct {
	hello   *pb.Hello
	digest  string
	support setup.Support
	// late says that the run was under way before this call, and that it has not been told the finale.
	late bool
	// out is bounded. An agent that falls behind misses addresses, which gossip also brings.
	out chan *pb.FromCoordinator
	// dropped ends the call with an error.
	dropped chan error
}

func (c *call) tell(m *pb.FromCoordinator) {
	select {
	case c.out <- m:
	default:
	}
}

func (c *call) drop(err error) {
	select {
	case c.dropped <- err:
	default:
	}
}

// Greet tells an agent whether the run is known to be masked.
func (c *Coordinator) Greet(context.Context, *pb.GreetRequest) (*pb.GreetResponse, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	masked := c.Settings.Mask || c.run != nil && c.run.Settings.Mask
	for _, m := range c.members {
		masked = masked || m.call != nil && m.call.hello.NeedsMasks
	}
	return &pb.GreetResponse{Masked: masked}, nil
}

// Attend serves one agent.
func (c *Coordinator) Attend(stream grpc.BidiStreamingServer[pb.FromAgent, pb.FromCoordinator]) error {
	this := &call{out: make(chan *pb.FromCoordinator, 64), dropped: make(chan error, 1)}
	if values := metadata.ValueFromIncomingContext(stream.Context(), setup.DigestKey); len(values) > 0 && len(values[0]) == setup.DigestLength {
		this.digest = values[0]
	}
	greeting := make(chan *pb.FromAgent, 1)
	go func() {
		first, _ := stream.Recv() // a broken call has no Hello
		greeting <- first
	}()
	select {
	case first := <-greeting:
		if first == nil {
			return errGone
		}
		this.hello = first.GetHello()
		this.support = wire.SupportFrom(this.hello.GetSupport())
	case <-time.After(helloTimeout):
		return status.Error(codes.DeadlineExceeded, "no Hello came")
	}
	if err := c.admit(stream.Context(), this); err != nil {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.noteRefusal(err)
		return err
	}
	defer c.hangUp(this)
	inflow := mesh.NewInflow(stream.Context())
	go func() {
		for {
			m, err := stream.Recv()
			if err != nil {
				this.drop(errGone)
				return
			}
			inflow.Received()
			c.take(this, m)
		}
	}()
	look := time.NewTicker(setup.Heartbeat(c.Settings.Agents))
	defer look.Stop()
	for {
		select {
		case m := <-this.out:
			if err := stream.Send(m); err != nil {
				return err
			}
		case <-look.C:
			// The agent's heartbeats and pings are stuck behind a long message.
			if _, arriving := inflow.Look(); arriving {
				c.take(this, &pb.FromAgent{})
				this.tell(waiting())
			}
		case err := <-this.dropped:
			return err
		case <-c.over:
			return c.ending
		}
	}
}

// noteRefusal logs a reason ever more seldom, since an agent of another run keeps calling.
func (c *Coordinator) noteRefusal(err error) {
	const remembered = 10_000
	if len(c.refusals) >= remembered {
		clear(c.refusals)
	}
	reason := status.Convert(err).Message()
	c.refusals[reason]++
	if count := c.refusals[reason]; count == 1 || count >= 64 && mesh.Noteworthy(count) {
		c.Log.Warn("turned an agent away: " + reason)
	}
}

func (c *Coordinator) hangUp(this *call) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if m := c.members[this.hello.Name]; m != nil && m.call == this {
		if m.call, m.seenToStop = nil, c.watching(m); c.run == nil {
			delete(c.members, this.hello.Name)
		}
	}
	c.wake()
}

func (c *Coordinator) wake() {
	select {
	case c.changed <- struct{}{}:
	default:
	}
}

func (c *Coordinator) take(this *call, message *pb.FromAgent) {
	c.mu.Lock()
	defer c.mu.Unlock()
	m := c.members[this.hello.Name]
	if m == nil || m.call != this {
		return
	}
	if m.heardAt = time.Now(); c.run == nil {
		return
	}
	var err error
	switch body := message.Body.(type) {
	case *pb.FromAgent_Metrics:
		err = c.takeMetrics(m, body.Metrics)
	case *pb.FromAgent_Outcome:
		err = c.takeOutcome(m, body.Outcome)
	}
	if err != nil {
		c.Log.Warn("rejected a report", zap.String("agent", this.hello.Name), zap.Error(err))
	}
}

func (c *Coordinator) takeMetrics(m *member, p *pb.Metrics) error {
	batch, err := wire.MetricsFrom(p, len(c.run.Names))
	if batch.Status != nil {
		c.monitor.Status(m.id, *batch.Status)
		c.monitor.Routes(m.id, batch.Routes)
	}
	for _, s := range batch.Samples {
		c.monitor.Sample(m.id, s)
	}
	for _, e := range batch.Events {
		c.monitor.Event(m.id, e)
	}
	return err
}

func (c *Coordinator) takeOutcome(m *member, p *pb.Outcome) error {
	outcome, err := wire.OutcomeFrom(p, len(c.run.Names))
	if err != nil {
		return err
	}
	if m.verdict == nil {
		m.verdict = outcome.Verdict
		c.noteFinale(outcome.Verdict, p)
		c.monitor.Finish(m.id, int(m.call.hello.Pid), outcome)
	}
	m.call.tell(&pb.FromCoordinator{Body: &pb.FromCoordinator_Received{Received: &pb.Received{}}})
	c.wake()
	return nil
}
