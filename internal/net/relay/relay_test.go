package relay

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"io"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/test/expect"
)

const window = 1 << 20

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// start returns the clients of a relay that knows every agent but "stranger".
func start(t *testing.T) func(run, name string) *Client {
	listener := expect.Must(net.Listen("tcp", "127.0.0.1:0"))
	server := grpc.NewServer(grpc.StaticStreamWindowSize(window), grpc.StaticConnWindowSize(window))
	pb.RegisterRelayServer(server, NewServer(func(_ context.Context, agent string) error {
		if agent == "stranger" {
			return errors.New("not known")
		}
		return nil
	}))
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	return func(run, name string) *Client {
		return &Client{Run: run, Name: name, Connect: func() (*grpc.ClientConn, error) {
			return grpc.NewClient(listener.Addr().String(), grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithStaticStreamWindowSize(window))
		}}
	}
}

func join(t *testing.T, client func(run, name string) *Client) (caller, callee net.Conn) {
	accepted := make(chan net.Conn)
	go func() { accepted <- expect.Must(client("run", "Zürich").Accept(t.Context())) }()
	return expect.Must(client("run", "a").Dial(t.Context(), "Zürich")), <-accepted
}

func TestBytesCrossBothWaysUntilOneEndCloses(t *testing.T) {
	caller, callee := join(t, start(t))
	sent := make([]byte, 3*window+1)
	rand.Read(sent)
	go func() { _, _ = caller.Write(sent) }()
	go func() {
		_, _ = io.CopyN(callee, callee, int64(len(sent)))
	}()
	echoed := make([]byte, len(sent))
	if expect.Must(io.ReadFull(caller, echoed)); !bytes.Equal(echoed, sent) {
		t.Error("the bytes were changed")
	}
	callee.Close()
	if _, err := caller.Read(echoed); !errors.Is(err, io.EOF) {
		t.Errorf("after the other end closed, reading gave %v", err)
	}
}

func TestACalleeThatDoesNotReadHoldsTheCallerBack(t *testing.T) {
	caller, _ := join(t, start(t))
	_ = caller.SetWriteDeadline(time.Now().Add(time.Second))
	if taken, err := caller.Write(make([]byte, 16*window)); !errors.Is(err, os.ErrDeadlineExceeded) || taken > 3*window {
		t.Errorf("%d bytes were taken: %v", taken, err)
	}
}

func TestCallsStayWithinARunAndAmongKnownAgents(t *testing.T) {
	client := start(t)
	if _, err := client("run", "stranger").Dial(t.Context(), "a"); err == nil || !strings.Contains(err.Error(), "not known") {
		t.Errorf("a stranger got %v", err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
	defer cancel()
	go func() { _, _ = client("another run", "b").Accept(ctx) }()
	if _, err := client("run", "a").Dial(ctx, "b"); err == nil {
		t.Error("agents of two runs were joined")
	}
}
