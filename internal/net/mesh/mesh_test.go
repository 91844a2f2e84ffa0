package mesh

import (
	"bytes"
	"context"
	"crypto/tls"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
	"go.uber.org/zap"
	"google.golang.org/grpc/metadata"

	"github.com/peeropt/peeropt/internal/net/certs"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/internal/test/expect"
)

const deadline = time.Minute

var names = []string{"a", "b", "c"}

func authority(t *testing.T) func(name string) Security {
	dir := t.TempDir()
	expect.Must(certs.Issue(dir, names, time.Hour))
	return func(name string) Security { return Security{Identity: expect.Must(certs.LoadAgent(dir, name))} }
}

// mute is an address that takes calls and never answers.
func mute(t *testing.T) *net.TCPListener {
	listener := expect.Must(net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)}))
	t.Cleanup(func() { listener.Close() })
	return listener
}

// join starts an agent of the path a - b - c, which knows only those addresses.
func join(t *testing.T, id int, security Security, known map[int]string) (m *Mesh, stop func()) {
	run := expect.Must(setup.New(config.Settings{Graph: "path"}, config.Data, names, 0))
	run.ID = "this-run"
	endpoint := expect.Must(Open("127.0.0.1:0", security))
	addresses := make([]string, len(names))
	for agent := range addresses {
		if addresses[agent] = known[agent]; addresses[agent] == "" {
			addresses[agent] = mute(t).Addr().String()
		}
	}
	addresses[id] = endpoint.Addr().String()
	m = New(endpoint, Config{
		Run: run, ID: id, Incarnation: uint64(endpoint.Addr().Port), Addresses: addresses, Rejoining: true, Log: zap.NewNop(),
		Answer: func(m *protocol.Message) (protocol.Message, bool) {
			return protocol.Message{Kind: protocol.Progress}, m.Kind == protocol.Probe
		},
	})
	m.Start()
	stop = func() {
		m.Close(context.Background())
		endpoint.Close()
	}
	t.Cleanup(stop)
	return m, stop
}

func (m *Mesh) here() string { return m.Addresses[m.ID] }

func (m *Mesh) receive(t *testing.T) Delivery {
	t.Helper()
	select {
	case d := <-m.Inbox:
		return d
	case <-time.After(deadline):
		t.Fatal("no message came")
		return Delivery{}
	}
}

func TestMessagesKeepTheirOrderAndOutliveClose(t *testing.T) {
	t.Cleanup(func() { goleak.VerifyNone(t) })
	a, _ := join(t, 0, Security{}, nil)
	b, stop := join(t, 1, Security{}, map[int]string{0: a.here()})
	b.Send(0, &protocol.Message{})
	a.receive(t)
	for at := range protocol.Position(20) {
		b.Send(0, &protocol.Message{At: at, Values: protocol.NewVector(int(at)*100 + 1)})
	}
	stop()
	for at := range protocol.Position(20) {
		if d := a.receive(t); d.From != 1 || d.Message.At != at || len(d.Message.Values.Data) != int(at)*100+1 {
			t.Fatalf("message %d is %+v", at, d)
		}
	}
}

func TestABusyAgentAnswersAnyNumberOfProbes(t *testing.T) {
	t.Parallel()
	busy, _ := join(t, 0, Security{}, nil)
	b, _ := join(t, 1, Security{}, map[int]string{0: busy.here()})
	for range 3 * cap(busy.Inbox) {
		b.Send(0, &protocol.Message{Kind: protocol.Probe})
		if d := b.receive(t); d.Message.Kind != protocol.Progress {
			t.Fatalf("the answer is %+v", d)
		}
	}
}

func TestQueueToADeadPeerKeepsOnlyTheNewest(t *testing.T) {
	t.Parallel()
	a, _ := join(t, 0, Security{}, nil)
	const last = 10_000
	for at := range protocol.Position(last + 1) {
		a.Send(1, &protocol.Message{At: at})
	}
	b, _ := join(t, 1, Security{}, map[int]string{0: a.here()})
	count := 1
	for b.receive(t).Message.At != last {
		count++
	}
	if count > 64 {
		t.Errorf("%d messages were kept", count)
	}
}

func TestGossipFindsAnAgentThatIsNoNeighbour(t *testing.T) {
	t.Parallel()
	keys := authority(t)
	b, _ := join(t, 1, keys("b"), nil)
	a, _ := join(t, 0, keys("a"), map[int]string{1: b.here(), 2: b.here()})
	c, _ := join(t, 2, keys("c"), map[int]string{0: b.here(), 1: b.here()})
	for began := time.Now(); !a.Alive(2) || a.Directory()[2] != c.here(); time.Sleep(10 * time.Millisecond) {
		if time.Since(began) > deadline {
			t.Fatalf("a knows %v, but c is at %s", a.Directory(), c.here())
		}
	}
}

func TestGossipIsEncryptedUnderTLS(t *testing.T) {
	t.Parallel()
	for _, security := range []Security{{}, authority(t)("a")} {
		tap := mute(t)
		_ = tap.SetDeadline(time.Now().Add(deadline))
		a, stop := join(t, 0, security, map[int]string{1: tap.Addr().String(), 2: tap.Addr().String()})
		var sent []byte
		for len(sent) == 0 || sent[0] != gossipMark {
			conn := expect.Must(tap.AcceptTCP())
			_ = conn.CloseWrite()
			sent, _ = io.ReadAll(conn)
			conn.Close()
		}
		stop()
		if readable := bytes.Contains(sent, []byte(a.here())); len(sent) < 50 || readable != (security.Identity == nil) {
			t.Errorf("with TLS %t, gossip is %q", security.Identity != nil, sent)
		}
	}
}

func TestCallersAreChecked(t *testing.T) {
	t.Parallel()
	keys, foreign := authority(t), authority(t)
	a, _ := join(t, 0, keys("a"), nil)
	// These trust the agent, so that any refusal is the agent's.
	showing := func(certificates []tls.Certificate) *tls.Config {
		c := keys("b").Identity.ToAgent("a")
		c.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			return &append(certificates, tls.Certificate{})[0], nil
		}
		return c
	}
	b, c := keys("b").Identity.ToAgent("a"), keys("c").Identity.ToAgent("a")
	for _, test := range []struct {
		name          string
		config        *tls.Config
		run, from, to string
		refusal       string
	}{
		{"no TLS", nil, "this-run", "1", "0", "Unavailable"},
		{"no certificate", showing(nil), "this-run", "1", "0", "Unavailable"},
		{"another CA", showing(foreign("b").Identity.Server().Certificates), "this-run", "1", "0", "Unavailable"},
		{"another agent's certificate", c, "this-run", "1", "0", `the certificate is that of "c", not of agent "b"`},
		{"a callee with another name", keys("b").Identity.ToAgent("c"), "this-run", "1", "2", "certificate is valid for"},
		{"another run", b, "that-run", "1", "0", "different runs"},
		{"no neighbour", c, "this-run", "2", "0", "is not a neighbour"},
		{"no agent", b, "this-run", "3", "0", "no other agent"},
		{"a wrong address", b, "this-run", "1", "2", "looking for another agent"},
		{"the neighbour", showing(b.Certificates), "this-run", "1", "0", ""},
	} {
		err := call(t, a.here(), test.config, keyRun, test.run, keyFrom, test.from, keyTo, test.to, keyProtocol, "2")
		if (err == nil) != (test.refusal == "") || err != nil && !strings.Contains(err.Error(), test.refusal) {
			t.Errorf("%s: %v", test.name, err)
		}
	}
}

func TestACallerOfAnEarlierProtocolIsRefused(t *testing.T) {
	t.Parallel()
	a, _ := join(t, 0, Security{}, nil)
	if err := call(t, a.here(), nil, keyRun, "this-run", keyFrom, "1", keyTo, "0"); err == nil || !strings.Contains(err.Error(), `"b" speaks protocol 1`) {
		t.Error(err)
	}
}

// call returns nil if the link is accepted.
func call(t *testing.T, address string, config *tls.Config, pairs ...string) error {
	conn := expect.Must(dial(address, config, (*Proxy)(nil).dial))
	defer conn.Close()
	ctx, cancel := context.WithTimeout(metadata.AppendToOutgoingContext(t.Context(), pairs...), deadline)
	defer cancel()
	stream, err := pb.NewMeshClient(conn).Link(ctx)
	if err != nil {
		return err
	}
	if header, _ := stream.Header(); first(header, keyIncarnation) == "" {
		_, err = stream.Recv()
	}
	return err
}
