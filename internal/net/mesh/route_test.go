package mesh

import (
	"bytes"
	"context"
	"encoding/binary"
	"math"
	"net"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"

	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/net/relay"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/internal/test/expect"
)

// tap is a relay without TLS of its own, which keeps all that it reads.
type tap struct {
	net.Listener
	mu   sync.Mutex
	seen []byte
}

type tapped struct {
	net.Conn
	tap *tap
}

func (t *tap) Accept() (net.Conn, error) {
	conn, err := t.Listener.Accept()
	return tapped{conn, t}, err
}

func (c tapped) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	c.tap.mu.Lock()
	defer c.tap.mu.Unlock()
	c.tap.seen = append(c.tap.seen, p[:n]...)
	return n, err
}

func newTap(t *testing.T) *tap {
	tap, server := &tap{Listener: mute(t)}, Security{}.NewServer()
	pb.RegisterRelayServer(server, relay.NewServer(Security{}.Authenticate))
	go func() { _ = server.Serve(tap) }()
	t.Cleanup(server.Stop)
	return tap
}

// joinThrough starts one of the agents a and b, which knows no address of the other.
func (tap *tap) joinThrough(t *testing.T, id int, endpoint *Endpoint) *Mesh {
	run := expect.Must(setup.New(config.Settings{}, config.Data, names[:2], 0))
	run.ID = "this-run"
	m := New(endpoint, Config{
		Run: run, ID: id, Incarnation: 1, Addresses: []string{NoAddress, NoAddress}, Log: zap.NewNop(),
		Relay:  &relay.Client{Run: run.ID, Name: names[id], Connect: func() (*grpc.ClientConn, error) { return Security{}.DialCoordinator(tap.Addr().String()) }},
		Answer: func(*protocol.Message) (protocol.Message, bool) { return protocol.Message{}, false },
	})
	m.Start()
	t.Cleanup(func() {
		m.Close(context.Background())
		endpoint.Close()
	})
	return m
}

func TestTheRelaySeesOnlyCiphertext(t *testing.T) {
	t.Parallel()
	for secure, keys := range map[bool]func(string) Security{true: authority(t), false: func(string) Security { return Security{} }} {
		tap := newTap(t)
		a, b := tap.joinThrough(t, 0, Portless(keys("a"))), tap.joinThrough(t, 1, Portless(keys("b")))
		values := protocol.NewVector(1)
		values.Data[0] = math.Pi
		a.Send(1, &protocol.Message{Values: values})
		if got := b.receive(t).Message.Values.Data; got[0] != math.Pi {
			t.Fatalf("got %v", got)
		}
		tap.mu.Lock()
		seen := bytes.Contains(tap.seen, binary.LittleEndian.AppendUint64(nil, math.Float64bits(math.Pi)))
		if tap.mu.Unlock(); seen == secure {
			t.Errorf("with TLS %v, the relay saw the value: %v", secure, seen)
		}
	}
}

func TestADirectLinkReplacesARelayedOne(t *testing.T) {
	t.Parallel()
	tap, port := newTap(t), expect.Must(Open("127.0.0.1:0", Security{}))
	a, b := tap.joinThrough(t, 0, Portless(Security{})), tap.joinThrough(t, 1, port)
	a.Send(1, &protocol.Message{})
	if b.receive(t); len(a.Routes()) != 1 || !a.Routes()[0].Relayed {
		t.Fatalf("the routes are %v", a.Routes())
	}
	a.Moved(1, port.Addr().String())
	for began := time.Now(); len(a.Routes())+len(b.Routes()) > 0; time.Sleep(10 * time.Millisecond) {
		if time.Since(began) > deadline {
			t.Fatal("the link stays relayed")
		}
	}
	a.Send(1, &protocol.Message{})
	b.receive(t)
}
