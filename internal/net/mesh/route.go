package mesh

import (
	"context"
	"errors"
	"net"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc/status"

	"github.com/peeropt/peeropt/internal/run/result"
)

// NoAddress is advertised by an agent that opens no port. Builds that do not know it call it in vain.
const NoAddress = "0.0.0.0:0"

// directFirst is how long a link waits for a direct call, by either end, before it takes the relay.
const directFirst = secondDialler + secondDialler/4

var errNoPort = errors.New("it opens no port")

// Routes says which neighbours are reached through the relay, and which have not been reached at all.
func (m *Mesh) Routes() (routes []result.Route) {
	for _, l := range m.links() {
		l.mu.Lock()
		if l.relayed || l.unreached != "" {
			routes = append(routes, result.Route{Peer: l.peer, Relayed: l.relayed, Unreached: l.unreached})
		}
		l.mu.Unlock()
	}
	slices.SortFunc(routes, func(a, b result.Route) int { return a.Peer - b.Peer })
	return routes
}

// noteUnreached records why calls fail, if the link has never been up in this run.
func (l *link) noteUnreached(reason string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.reached && !l.mesh.Rejoining {
		l.unreached = reason
	}
}

// Reason is the message of a failed call, without gRPC's wrapping of a failure to connect.
func Reason(err error) string {
	message := status.Convert(err).Message()
	if inner, wrapped := strings.CutPrefix(message, `connection error: desc = "`); wrapped {
		message = strings.ReplaceAll(strings.TrimSuffix(inner, `"`), `\"`, `"`)
	}
	return strings.TrimPrefix(strings.TrimPrefix(message, "transport: "), "Error while dialing: ")
}

// keepRelaying calls through the relay whenever the link stays without a stream. keepDialling goes on beside it.
func (l *link) keepRelaying() {
	ctx := l.mesh.ctx
	for failures := 0; ; {
		for l.current() != nil && pause(ctx, time.Minute, l.lostForRelay) {
		}
		if !pause(ctx, l.relayDelay()+backoff(failures), nil) {
			return
		}
		if l.isClosing() {
			return
		}
		if l.current() != nil {
			continue
		}
		if accepted, err := l.dialRelayed(); accepted {
			failures = 1
		} else if failures++; failures == 8 && ctx.Err() == nil {
			l.log.Warn("cannot reach a neighbour through the relay", zap.String("reason", Reason(err)))
		}
	}
}

func (l *link) relayDelay() (delay time.Duration) {
	m := l.mesh
	if m.endpoint.listens() || m.address(l.peer, 0) != NoAddress {
		delay = directFirst
	}
	if m.ID > l.peer {
		delay += secondDialler
	}
	return delay
}

func (l *link) dialRelayed() (accepted bool, err error) {
	m := l.mesh
	ctx, cancel := context.WithCancel(m.ctx)
	defer cancel()
	pipe, err := m.Relay.Dial(ctx, m.Run.Names[l.peer])
	if err != nil {
		return false, err
	}
	conn, err := dial("relay", m.endpoint.security.toAgent(m.Run.Names[l.peer]), func(context.Context, string) (net.Conn, error) { return pipe, nil })
	if err != nil {
		return false, err
	}
	return l.open(conn)
}

// keepAnswering hands the calls that come through the relay to the endpoint.
func (m *Mesh) keepAnswering() {
	for failures := 0; pause(m.ctx, backoff(failures), nil); {
		conn, err := m.Relay.Accept(m.ctx)
		if failures++; err == nil {
			failures = 0
			m.endpoint.handOver(newSocket(conn))
		}
	}
}

func backoff(failures int) time.Duration {
	if failures == 0 {
		return 0
	}
	return min(10*time.Millisecond<<min(failures, 10), time.Second)
}
