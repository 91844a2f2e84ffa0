package mesh

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"net/url"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/experimental"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/peer"

	"github.com/peeropt/peeropt/internal/net/certs"
	"github.com/peeropt/peeropt/internal/net/wire"
)

// Security is --tls-dir, --insecure and --proxy. The zero value allows loopback only.
type Security struct {
	Identity *certs.Identity // nil without TLS
	Insecure bool
	Proxy    *Proxy // nil for direct calls
}

// window is fixed, because gRPC's automatic growth costs a ping with every exchange.
const window = 16 << 20

// A connection that stays dumb for pingAfter and then for pingTimeout is closed, and dialled again.
const (
	pingAfter   = 10 * time.Second
	pingTimeout = 10 * time.Second
)

// Listen opens a TCP address, which the named flag gave.
func (s Security) Listen(flag, address string) (net.Listener, error) {
	resolved, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("--%s %s: %w", flag, address, err)
	}
	if !resolved.IP.IsLoopback() && s.Identity == nil && !s.Insecure {
		return nil, fmt.Errorf("--%s %s is open to other machines: give --tls-dir, or --insecure on a network that you trust", flag, address)
	}
	listener, err := net.ListenTCP("tcp", resolved)
	if err != nil {
		return nil, fmt.Errorf("--%s %s: %w", flag, address, err)
	}
	return listener, nil
}

// NewServer returns a gRPC server that has the health service.
func (s Security) NewServer() *grpc.Server {
	transport := insecure.NewCredentials()
	if s.Identity != nil {
		transport = credentials.NewTLS(s.Identity.Server())
	}
	server := grpc.NewServer(
		grpc.Creds(transport), grpc.ForceServerCodecV2(wire.Codec()), grpc.MaxRecvMsgSize(wire.MaxMessageBytes),
		grpc.ReadBufferSize(0), grpc.WriteBufferSize(borrowedBuffer), experimental.BufferPool(wire.Buffers),
		grpc.StaticStreamWindowSize(window), grpc.StaticConnWindowSize(window),
		grpc.MaxConcurrentStreams(16), grpc.ConnectionTimeout(pingTimeout),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: pingAfter, Timeout: pingTimeout, MaxConnectionIdle: time.Minute}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: pingAfter / 2, PermitWithoutStream: true}),
	)
	grpc_health_v1.RegisterHealthServer(server, health.NewServer())
	return server
}

// DialAgent connects to the named agent, and under TLS to nobody else.
func (s Security) DialAgent(address, name string) (*grpc.ClientConn, error) {
	return dial(address, s.toAgent(name), s.Proxy.dial)
}

func (s Security) toAgent(name string) *tls.Config {
	if s.Identity == nil {
		return nil
	}
	return s.Identity.ToAgent(name)
}

// DialCoordinator connects to the coordinator, and under TLS to nobody else.
func (s Security) DialCoordinator(address string) (*grpc.ClientConn, error) {
	if s.Identity == nil {
		return dial(address, nil, s.Proxy.dial)
	}
	return dial(address, s.Identity.ToCoordinator(), s.Proxy.dial)
}

// Explain is the Reason why a call to the coordinator failed, with advice if only one end seems to have keys.
func (s Security) Explain(err error) string {
	switch reason := Reason(err); {
	case s.Identity == nil && strings.Contains(reason, "server preface"):
		return reason + "; if the coordinator has --tls-dir, give one here too"
	case strings.Contains(reason, "does not look like a TLS handshake") && !strings.Contains(reason, "proxy"):
		return reason + "; check the port, and that the coordinator has --tls-dir too"
	default:
		return reason
	}
}

// dial connects lazily, in the clear if config is nil. To try again, dial again: gRPC's own retries
// wait up to two minutes, and would not notice that a name has moved to a new address.
func dial(address string, config *tls.Config, connect func(context.Context, string) (net.Conn, error)) (*grpc.ClientConn, error) {
	transport := insecure.NewCredentials()
	if config != nil {
		transport = credentials.NewTLS(config)
	}
	// The target is a URL, in which the % of an IPv6 zone must be escaped.
	return grpc.NewClient("passthrough:///"+url.PathEscape(address),
		grpc.WithTransportCredentials(transport), grpc.WithNoProxy(), grpc.WithDisableRetry(),
		grpc.WithContextDialer(func(ctx context.Context, address string) (net.Conn, error) {
			conn, err := connect(ctx, address)
			if err != nil {
				return nil, err
			}
			return newSocket(conn), nil
		}),
		grpc.WithReadBufferSize(0), grpc.WithWriteBufferSize(borrowedBuffer), experimental.WithBufferPool(wire.Buffers),
		grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: pingAfter, Timeout: pingTimeout}),
		grpc.WithDefaultCallOptions(grpc.ForceCodecV2(wire.Codec()), grpc.MaxCallRecvMsgSize(wire.MaxMessageBytes)),
	)
}

// Caller returns whose certificate a call was made with, unless that is revoked. Without TLS it is nobody's.
func (s Security) Caller(ctx context.Context) (certs.Holder, error) {
	if caller, ok := peer.FromContext(ctx); ok && s.Identity != nil {
		if info, ok := caller.AuthInfo.(credentials.TLSInfo); ok {
			return s.Identity.Peer(info.State)
		}
	}
	return certs.Holder{}, nil
}

// Authenticate refuses a caller whose certificate is not that of the agent it claims to be.
func (s Security) Authenticate(ctx context.Context, claimed string) error {
	caller, err := s.Caller(ctx)
	switch {
	case err != nil || s.Identity == nil:
		return err
	case caller.Role != certs.Site:
		return fmt.Errorf("the certificate is that of %s, and only a site's can take part", caller)
	case caller.Name != claimed:
		return fmt.Errorf("the certificate is that of %q, not of agent %q", caller.Name, claimed)
	}
	return nil
}

// Revocations is certs.Identity.Revocations, and nothing without TLS.
func (s Security) Revocations() ([]byte, error) {
	if s.Identity == nil {
		return nil, nil
	}
	return s.Identity.Revocations()
}

// Learn is certs.Identity.Learn, and does nothing without TLS.
func (s Security) Learn(revocations []byte) error {
	if s.Identity == nil {
		return nil
	}
	return s.Identity.Learn(revocations)
}
