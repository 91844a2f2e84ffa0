package agent

import (
	"context"
	"time"

	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/net/wire"
)

// awaitAcceptance sends empty heartbeats meanwhile, since the coordinator's first answer may be long in crossing.
func awaitAcceptance(ctx context.Context, stream attendance, accepted <-chan struct{}) bool {
	for {
		select {
		case <-accepted:
			return true
		case <-ctx.Done():
			return false
		case <-time.After(time.Second):
			_ = stream.Send(&pb.FromAgent{Body: &pb.FromAgent_Metrics{Metrics: &pb.Metrics{}}}) // Recv tells why it failed
		}
	}
}

func (c *client) keepReporting(ctx context.Context, stream attendance, accepted <-chan struct{}) {
	if !awaitAcceptance(ctx, stream, accepted) {
		return
	}
	for sent, told := 0, false; ; {
		var (
			batch     = wire.Metrics{Status: c.agent.Status()}
			outcome   *pb.Outcome
			heartbeat time.Duration
		)
		c.locked(func() {
			batch.Samples, batch.Events, outcome, heartbeat = c.samples[sent:], c.events, c.outcome, c.heartbeat
			sent, c.events = len(c.samples), nil
			// Launched agents share a machine, where a call fails only because that is crowded.
			if c.mesh != nil && !c.agent.Launched {
				batch.Routes = c.mesh.Routes()
			}
		})
		if stream.Send(&pb.FromAgent{Body: &pb.FromAgent_Metrics{Metrics: wire.MetricsTo(batch)}}) != nil {
			return
		}
		if outcome != nil && !told {
			told = stream.Send(&pb.FromAgent{Body: &pb.FromAgent_Outcome{Outcome: outcome}}) == nil
		}
		select {
		case <-time.After(heartbeat):
		case <-c.urgent:
		case <-ctx.Done():
			return
		}
	}
}
