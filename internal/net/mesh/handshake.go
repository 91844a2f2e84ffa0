package mesh

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/net/wire"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// The metadata of a Link call.
const (
	keyRun         = "peeropt-run"
	keyFrom        = "peeropt-from"
	keyTo          = "peeropt-to"
	keyName        = "peeropt-name"
	keyIncarnation = "peeropt-incarnation"
	keyAddress     = "peeropt-address"
	keyProtocol    = "peeropt-protocol"
	keyAsking      = "peeropt-asking"
)

const (
	// dialTimeout is for the peer's kernel to answer, and handshakeTimeout for its process. Calling
	// a busy process again and again would only keep it busier.
	dialTimeout      = 5 * time.Second
	handshakeTimeout = 20 * time.Second
	// secondDialler is how long the end with the higher number waits before it dials too,
	// which gets through a firewall that admits one direction only.
	secondDialler = time.Second
)

func (l *link) keepDialling() {
	m, ctx := l.mesh, l.mesh.ctx
	_, inGraph := slices.BinarySearch(m.Run.Network.Neighbours(m.ID), l.peer)
	var courtesy time.Duration
	if m.ID > l.peer && m.endpoint.listens() {
		courtesy = secondDialler
	}
	wait, failingSince, complaint := courtesy, time.Now(), ""
	if m.Rejoining || !inGraph {
		wait = 0
	}
	for try := 0; pause(ctx, wait, l.moved); {
		if l.isDirect() {
			for l.isDirect() && pause(ctx, time.Minute, l.lost) {
			}
			wait, try, failingSince = courtesy, 0, time.Now()
			continue
		}
		address := m.address(l.peer, try)
		accepted, err := l.dial(address)
		if accepted {
			wait, try, failingSince = max(courtesy, 20*time.Millisecond), 0, time.Now()
			continue
		}
		try++
		wait = backoff(try)
		switch reason, lasting := Reason(err), time.Since(failingSince) > dialTimeout; {
		case l.current() != nil:
			wait, failingSince = dialTimeout, time.Now() // the relay serves meanwhile
		case errors.Is(err, errNoPort):
			if !m.endpoint.listens() && m.Relay == nil && reason != complaint {
				complaint = reason
				l.log.Warn("there is no link to a neighbour, since neither opens a port: start the coordinator with --relay")
			}
			l.noteUnreached(reason)
		case lasting && reason != complaint && ctx.Err() == nil:
			complaint = reason
			l.log.Warn("cannot reach a neighbour", zap.String("address", address), zap.String("reason", reason))
			l.noteUnreached(reason)
		}
	}
}

func (l *link) isDirect() bool {
	s := l.current()
	return s != nil && !s.relayed()
}

// dial opens a direct stream and serves it until it ends.
func (l *link) dial(address string) (accepted bool, err error) {
	m := l.mesh
	if address == NoAddress {
		return false, errNoPort
	}
	conn, err := m.endpoint.security.DialAgent(m.reachable(address), m.Run.Names[l.peer])
	if err != nil {
		return false, err
	}
	return l.open(conn)
}

// open serves a stream on a new connection until it ends.
func (l *link) open(conn *grpc.ClientConn) (accepted bool, err error) {
	defer conn.Close()
	if l.isClosing() {
		return true, nil
	}
	m := l.mesh
	ctx, cancel := context.WithCancel(m.ctx)
	defer cancel()
	timeout := time.AfterFunc(handshakeTimeout, cancel)
	defer func() {
		if !accepted && !timeout.Stop() {
			err = fmt.Errorf("it took the call, and said nothing for %s", handshakeTimeout)
		}
	}()
	call, header, err := m.call(ctx, conn, l.peer)
	if err != nil {
		return false, err
	}
	timeout.Stop()
	return true, l.serve(&stream{
		pipe: call, inflow: NewInflow(call.Context()), dialled: true, incarnation: first(header, keyIncarnation),
		finish: func() { _ = call.CloseSend() }, cut: cancel,
	})
}

// call returns a stream that the peer has accepted, and the peer's header.
func (m *Mesh) call(ctx context.Context, conn *grpc.ClientConn, peer int) (grpc.ClientStream, metadata.MD, error) {
	call, err := pb.NewMeshClient(conn).Link(metadata.AppendToOutgoingContext(ctx, append(m.introduction(),
		keyRun, m.Run.ID, keyFrom, strconv.Itoa(m.ID), keyTo, strconv.Itoa(peer),
		keyName, url.PathEscape(m.Run.Names[m.ID]), keyAddress, url.PathEscape(m.address(m.ID, 0)))...))
	if err != nil {
		return nil, nil, err
	}
	header, _ := call.Header() // a refusal shows as no header, and the reason comes with RecvMsg
	if first(header, keyIncarnation) == "" {
		return nil, nil, cmp.Or(call.RecvMsg(new(wire.Decoded)), errors.New("it did not say who it is"))
	}
	return call, header, m.checkProtocol(peer, header)
}

// introduction is the metadata that both ends send.
func (m *Mesh) introduction() []string {
	return []string{keyIncarnation, strconv.FormatUint(m.Incarnation, 16), keyProtocol, strconv.Itoa(setup.CurrentProtocol)}
}

// checkProtocol refuses a peer that has come back from its checkpoint as an older build, unseen by any coordinator.
func (m *Mesh) checkProtocol(peer int, md metadata.MD) error {
	stated, _ := strconv.Atoi(first(md, keyProtocol)) // the first release states none
	if speaks, began := max(stated, setup.FirstProtocol), m.Run.ProtocolOf(peer); speaks < began {
		return fmt.Errorf("agent %q speaks protocol %d, but it began this run with protocol %d: start it with the build that it had then",
			m.Run.Names[peer], speaks, began)
	}
	return nil
}

func first(md metadata.MD, key string) string {
	if values := md.Get(key); len(values) > 0 {
		text, _ := url.PathUnescape(values[0])
		return text
	}
	return ""
}

// Link accepts a neighbour's call.
func (e *Endpoint) Link(call grpc.BidiStreamingServer[pb.Message, pb.Message]) error {
	md, _ := metadata.FromIncomingContext(call.Context())
	if notice := e.onEarlyCall.Load(); notice != nil {
		(*notice)(call.Context(), md)
	}
	if !pause(call.Context(), dialTimeout, e.joined) {
		return call.Context().Err()
	}
	select {
	case <-e.joined:
	default:
		return status.Error(codes.Unavailable, "this agent has not been given a run yet")
	}
	m := e.mesh
	from, err := m.admit(call.Context(), md)
	if err != nil {
		if count := m.turnedAway.Add(1); Noteworthy(count) {
			m.Log.Warn("turned a caller away", zap.Int64("count", count), zap.Error(err))
		}
		return status.Error(codes.PermissionDenied, err.Error())
	}
	m.Moved(from, first(md, keyAddress))
	if err := call.SendHeader(metadata.Pairs(m.introduction()...)); err != nil || first(md, keyAsking) != "" {
		return err
	}
	// Returning from here is the only way to end a server's stream, and it must not wait for a read.
	ctx, cancel := context.WithCancel(m.ctx)
	defer cancel()
	l := m.link(from)
	go func() {
		_ = l.serve(&stream{pipe: call, inflow: NewInflow(call.Context()), incarnation: first(md, keyIncarnation), finish: cancel, cut: cancel})
	}()
	<-ctx.Done()
	return nil
}

func (m *Mesh) admit(ctx context.Context, md metadata.MD) (from int, err error) {
	from, err = strconv.Atoi(first(md, keyFrom))
	switch {
	case first(md, keyRun) != m.Run.ID:
		return 0, fmt.Errorf("agents %.100q and %q are in different runs: one is left over, so stop it", first(md, keyName), m.Run.Names[m.ID])
	case err != nil || from < 0 || from >= len(m.Run.Names) || from == m.ID:
		return 0, errors.New("the caller is no other agent of this run")
	case first(md, keyTo) != strconv.Itoa(m.ID):
		return 0, fmt.Errorf("agent %q is looking for another agent, and this is %q", m.Run.Names[from], m.Run.Names[m.ID])
	}
	if _, linked := slices.BinarySearch(m.Run.Network.Neighbours(m.ID), from); !linked && !m.Run.CanShrink() && first(md, keyAsking) == "" {
		return 0, fmt.Errorf("agent %q is not a neighbour of %q", m.Run.Names[from], m.Run.Names[m.ID])
	}
	return from, cmp.Or(m.endpoint.security.Authenticate(ctx, m.Run.Names[from]), m.checkProtocol(from, md))
}
