// Package relay passes bytes between agents that cannot call each other, through the coordinator's port.
// The agents run their own TLS through it, and it knows nothing of what they say.
package relay

import (
	"context"
	"net/url"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/peeropt/peeropt/internal/net/pb"
)

// The metadata of a Pipe call.
const (
	keyRun    = "peeropt-run"
	keyName   = "peeropt-name"
	keyCallee = "peeropt-callee"
)

const (
	// The relay holds one chunk for each direction, and beyond gRPC's window holds the sender back.
	chunkBytes       = 16 << 10
	maxPipesPerAgent = 256
	// ringFor is how long a caller waits for the callee to turn up.
	ringFor = 5 * time.Second
)

type pipe = grpc.BidiStreamingServer[pb.Chunk, pb.Chunk]

// Server is the relay.
type Server struct {
	pb.UnimplementedRelayServer
	authenticate func(call context.Context, agent string) error

	mu    sync.Mutex
	lines map[lineName]*line
	pipes map[string]int // by agent
}

type lineName struct{ run, agent string }

// line is where the callers of one agent meet it. It exists while anybody waits there.
type line struct {
	callers chan *caller
	waiting int
}

type caller struct {
	pipe pipe
	// callee gets the other end.
	callee chan pipe
	// hangUp ends both calls.
	hangUp context.CancelFunc
	over   <-chan struct{}
}

// NewServer takes the check that a call comes from the agent that it names.
func NewServer(authenticate func(call context.Context, agent string) error) *Server {
	return &Server{authenticate: authenticate, lines: map[lineName]*line{}, pipes: map[string]int{}}
}

func valueOf(call context.Context, key string) string {
	for _, value := range metadata.ValueFromIncomingContext(call, key) {
		text, _ := url.PathUnescape(value) // a damaged name is nobody's
		return text
	}
	return ""
}

// Pipe serves one end of a connection.
func (s *Server) Pipe(own pipe) error {
	ctx := own.Context()
	run, name, callee := valueOf(ctx, keyRun), valueOf(ctx, keyName), valueOf(ctx, keyCallee)
	if err := s.authenticate(ctx, name); err != nil {
		return status.Error(codes.PermissionDenied, err.Error())
	}
	defer s.count(name, -1)
	if s.count(name, 1) > maxPipesPerAgent {
		return status.Errorf(codes.ResourceExhausted, "the relay carries at most %d links for one agent: choose a sparser --graph", maxPipesPerAgent)
	}
	if callee == "" {
		return s.answer(own, lineName{run, name})
	}
	return s.call(own, lineName{run, callee})
}

func (s *Server) count(agent string, change int) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.pipes[agent] += change; s.pipes[agent] == 0 {
		delete(s.pipes, agent)
	}
	return s.pipes[agent]
}

func (s *Server) waitAt(name lineName) (callers chan *caller, leave func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	l := s.lines[name]
	if l == nil {
		l = &line{callers: make(chan *caller)}
		s.lines[name] = l
	}
	l.waiting++
	return l.callers, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		if l.waiting--; l.waiting == 0 {
			delete(s.lines, name)
		}
	}
}

func (s *Server) call(own pipe, callee lineName) error {
	callers, leave := s.waitAt(callee)
	defer leave()
	ctx, hangUp := context.WithCancel(own.Context())
	defer hangUp()
	c := &caller{pipe: own, callee: make(chan pipe, 1), hangUp: hangUp, over: ctx.Done()}
	select {
	case callers <- c:
		c.carry(<-c.callee, own)
		return nil
	case <-time.After(ringFor):
		return status.Errorf(codes.Unavailable, "agent %.200q is not connected to the relay", callee.agent)
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *Server) answer(own pipe, name lineName) error {
	callers, leave := s.waitAt(name)
	defer leave()
	select {
	case c := <-callers:
		c.callee <- own
		c.carry(c.pipe, own)
		return nil
	case <-own.Context().Done():
		return own.Context().Err()
	}
}

// carry moves one direction's bytes, and returns when either direction ends. Only its handler's return frees a blocked Send.
func (c *caller) carry(from, to pipe) {
	go func() {
		defer c.hangUp()
		for chunk, err := new(pb.Chunk), error(nil); err == nil && len(chunk.Data) <= chunkBytes && to.Send(chunk) == nil; {
			chunk, err = from.Recv()
		}
	}()
	<-c.over
}
