package mesh

import (
	"context"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"

	"github.com/peeropt/peeropt/internal/net/pb"
)

// Endpoint is an agent's one port: gRPC and memberlist's streams on TCP, and its packets on UDP.
type Endpoint struct {
	pb.UnimplementedMeshServer
	security Security
	server   *grpc.Server
	tcp      net.Listener
	udp      *net.UDPConn

	grpcConns, gossipConns chan net.Conn
	closed                 chan struct{}
	closeOnce              sync.Once
	// joined is closed once mesh is set. Neighbours may call before this agent has heard of the run.
	joined chan struct{}
	mesh   *Mesh
	// onEarlyCall is set during AwaitRun.
	onEarlyCall atomic.Pointer[func(context.Context, metadata.MD)]
}

// Open listens on address, which may have port 0, and serves the health service.
func Open(address string, security Security) (*Endpoint, error) {
	e := newEndpoint(security)
	// A free TCP port can be taken on UDP.
	for tries := 1; e.udp == nil; tries++ {
		var err error
		if e.tcp, err = security.Listen("listen", address); err != nil {
			return nil, err
		}
		if e.udp, err = net.ListenUDP("udp", net.UDPAddrFromAddrPort(e.Addr().AddrPort())); err != nil {
			e.tcp.Close()
			if _, port, _ := net.SplitHostPort(address); port != "0" || tries == 20 {
				return nil, fmt.Errorf("--listen %s: %w", address, err)
			}
		}
	}
	go e.accept()
	return e.serve(), nil
}

// Portless returns an endpoint that can be called only through the relay.
func Portless(security Security) *Endpoint { return newEndpoint(security).serve() }

func newEndpoint(security Security) *Endpoint {
	return &Endpoint{
		security: security, grpcConns: make(chan net.Conn), gossipConns: make(chan net.Conn, 16),
		closed: make(chan struct{}), joined: make(chan struct{}),
	}
}

func (e *Endpoint) serve() *Endpoint {
	e.server = e.security.NewServer()
	pb.RegisterMeshServer(e.server, e)
	go func() { _ = e.server.Serve(grpcListener{e}) }() // it ends with Close
	return e
}

func (e *Endpoint) listens() bool { return e.tcp != nil }

// Addr is the address that the endpoint listens on, or else NoAddress.
func (e *Endpoint) Addr() *net.TCPAddr {
	if !e.listens() {
		return &net.TCPAddr{IP: net.IPv4zero}
	}
	return e.tcp.Addr().(*net.TCPAddr)
}

// Close breaks all connections.
func (e *Endpoint) Close() {
	e.stopListening()
	e.server.Stop()
}

func (e *Endpoint) stopListening() {
	e.closeOnce.Do(func() {
		if close(e.closed); e.listens() {
			e.tcp.Close()
			e.udp.Close()
		}
	})
}

func (e *Endpoint) accept() {
	for {
		conn, err := e.tcp.Accept()
		if err == nil {
			go e.route(conn)
			continue
		}
		select {
		case <-e.closed:
			return
		case <-time.After(50 * time.Millisecond): // out of descriptors, perhaps
		}
	}
}

// gossipMark begins each memberlist stream that has a label. HTTP/2 and TLS begin otherwise.
const gossipMark = 244

func (e *Endpoint) route(conn net.Conn) {
	whole := newSocket(conn)
	_ = conn.SetReadDeadline(time.Now().Add(pingTimeout))
	first, err := whole.peek()
	_ = conn.SetReadDeadline(time.Time{})
	switch {
	case err != nil:
	case first == gossipMark:
		select {
		case e.gossipConns <- whole:
			return
		default:
		}
	default:
		e.handOver(whole)
		return
	}
	conn.Close()
}

func (e *Endpoint) handOver(conn *socket) {
	select {
	case e.grpcConns <- conn:
	case <-e.closed:
		conn.Close()
	}
}

type grpcListener struct{ endpoint *Endpoint }

func (l grpcListener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.endpoint.grpcConns:
		return conn, nil
	case <-l.endpoint.closed:
		return nil, net.ErrClosed
	}
}

func (l grpcListener) Close() error {
	l.endpoint.stopListening()
	return nil
}

func (l grpcListener) Addr() net.Addr { return l.endpoint.Addr() }
