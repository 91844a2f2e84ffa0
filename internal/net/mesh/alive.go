package mesh

import (
	"context"
	"math/rand/v2"
	"sync"
	"time"

	"google.golang.org/grpc/metadata"
)

// askInterval is the pause between two questions to the same agent.
const askInterval = 500 * time.Millisecond

// AwaitRun reports whether another agent showed, before ctx ended, that it is at work on that run: by answering
// a call, or by making one. The endpoint does not join the run, so agents that all wait here convince nobody.
func (e *Endpoint) AwaitRun(ctx context.Context, c Config) bool {
	m := New(e, c)
	defer m.stop()
	var asking sync.WaitGroup
	defer asking.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	found := make(chan struct{}, 1)
	e.onEarlyCall.Store(new(func(call context.Context, md metadata.MD) {
		if _, err := m.admit(call, md); err == nil && first(md, keyAsking) == "" {
			signal(found)
		}
	}))
	defer e.onEarlyCall.Store(nil)
	keepAsking := func(pick func() int) {
		for ctx.Err() == nil {
			if agent := pick(); agent != m.ID && m.isAtWork(ctx, agent) {
				signal(found)
			}
			pause(ctx, askInterval, nil)
		}
	}
	for _, neighbour := range m.Run.Network.Neighbours(m.ID) {
		asking.Go(func() { keepAsking(func() int { return neighbour }) })
	}
	// The neighbours may all have moved, and then gossip with any other agent finds them.
	asking.Go(func() { keepAsking(func() int { return rand.IntN(len(m.Run.Names)) }) })
	select {
	case <-found:
		return true
	case <-ctx.Done():
		return false
	}
}

func (m *Mesh) isAtWork(ctx context.Context, agent int) bool {
	conn, err := m.endpoint.security.DialAgent(m.reachable(m.address(agent, 0)), m.Run.Names[agent])
	if err != nil {
		return false
	}
	defer conn.Close()
	ctx, cancel := context.WithTimeout(metadata.AppendToOutgoingContext(ctx, keyAsking, "1"), handshakeTimeout)
	defer cancel()
	_, _, err = m.call(ctx, conn, agent)
	return err == nil
}
