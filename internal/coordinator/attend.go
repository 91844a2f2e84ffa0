package coordinator

import (
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/peeropt/peeropt/internal/pb"
	"github.com/peeropt/peeropt/internal/setup"
	"github.com/peeropt/peeropt/internal/wire"
)

const helloTimeout = 30 * time.Second

var errGone = status.Error(codes.Unavailable, "the coordinator is stopping")

func refused(message string) error { return status.Error(codes.InvalidArgument, message) }

func aborted(message string) error { return status.Error(codes.Aborted, message) }

// call is one agent's open Attend.
type call struct {
	hello  *pb.Hello
	digest string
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
	case <-time.After(helloTimeout):
		return status.Error(codes.DeadlineExceeded, "no Hello came")
	}
	if err := c.admit(stream.Context(), this); err != nil {
		c.Log.Warn("turned an agent away: " + status.Convert(err).Message())
		return err
	}
	defer c.hangUp(this)
	go func() {
		for {
			m, err := stream.Recv()
			if err != nil {
				this.drop(errGone)
				return
			}
			c.take(this, m)
		}
	}()
	for {
		select {
		case m := <-this.out:
			if err := stream.Send(m); err != nil {
				return err
			}
		case err := <-this.dropped:
			return err
		case <-c.over:
			return c.ending
		}
	}
}

func (c *Coordinator) hangUp(this *call) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if m := c.members[this.hello.Name]; m != nil && m.call == this {
		if m.call = nil; c.run == nil {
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
		c.monitor.Finish(m.id, int(m.call.hello.Pid), outcome)
	}
	m.call.tell(&pb.FromCoordinator{Body: &pb.FromCoordinator_Received{Received: &pb.Received{}}})
	c.wake()
	return nil
}
