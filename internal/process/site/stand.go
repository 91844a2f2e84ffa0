package site

import (
	"context"
	"maps"
	"math/rand/v2"
	"regexp"
	"sync"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/peeropt/peeropt/internal/net/pb"
)

const (
	firstRedial, lastRedial = 20 * time.Millisecond, 2 * time.Second
	// complainAgainAfter keeps a long outage from filling the log.
	complainAgainAfter = 10 * time.Minute
)

// portsAndTimes differ from one call to the next, although the fault is the same.
var portsAndTimes = regexp.MustCompile(`:\d+`)

// keepStanding calls the coordinator for ever. Even a refusal may be mended at the other end.
func (s *Site) keepStanding(ctx context.Context) {
	complainedAt := map[string]time.Time{}
	for wait := firstRedial; ; wait = min(2*wait, lastRedial) {
		accepted, err := s.stand(ctx)
		if ctx.Err() != nil {
			return
		}
		if accepted {
			wait = firstRedial
			clear(complainedAt)
		}
		reason := s.Agent.Security.Explain(err)
		if status.Code(err) == codes.Unimplemented {
			reason = "it takes no standing sites: start it with --serve"
		}
		maps.DeleteFunc(complainedAt, func(_ string, at time.Time) bool { return time.Since(at) > complainAgainAfter })
		if complaint := portsAndTimes.ReplaceAllString(reason, ""); complainedAt[complaint].IsZero() {
			complainedAt[complaint] = time.Now()
			s.log.Warn("no connection to the coordinator; trying on", zap.String("address", s.Agent.Coordinator), zap.String("reason", reason))
		}
		select {
		case <-time.After(wait/2 + rand.N(wait/2)):
		case <-ctx.Done():
			return
		}
	}
}

// stand makes one call, which lasts until it breaks.
func (s *Site) stand(ctx context.Context) (accepted bool, err error) {
	conn, err := s.Agent.Security.DialCoordinator(s.Agent.Coordinator)
	if err != nil {
		return false, err
	}
	defer conn.Close()
	var telling sync.WaitGroup
	defer telling.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := pb.NewHubClient(conn).Stand(ctx)
	if err != nil {
		return false, err
	}
	telling.Go(func() {
		for stream.Send(s.snapshot()) == nil { // Recv tells why it failed
			select {
			case <-s.told:
			case <-ctx.Done():
				return
			}
		}
	})
	for ; ; accepted = true {
		order, err := stream.Recv()
		if err != nil {
			return accepted, err
		}
		if !accepted {
			s.log.Info("connected to the coordinator", zap.String("address", s.Agent.Coordinator))
		}
		select {
		case <-s.orders: // it is out of date
		default:
		}
		s.orders <- order
	}
}

func (s *Site) snapshot() *pb.SiteState {
	s.mu.Lock()
	defer s.mu.Unlock()
	return proto.CloneOf(s.state)
}
