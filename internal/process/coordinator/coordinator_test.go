package coordinator

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/peeropt/peeropt/internal/net/certs"
	"github.com/peeropt/peeropt/internal/net/mesh"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/net/wire"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/internal/test/expect"
)

type served struct {
	*Coordinator
	ctx     context.Context
	address string
	result  chan *result.Result
}

func serve(t *testing.T, c Config) *served {
	t.Parallel()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	c.Log, c.Settings.Agents = zap.NewNop(), 2
	listener := expect.Must(c.Security.Listen("listen", "127.0.0.1:0"))
	s := &served{New(c), ctx, listener.Addr().String(), make(chan *result.Result, 1)}
	go func() {
		r, _ := s.Serve(ctx, listener)
		s.result <- r
	}()
	return s
}

type fakeAgent struct {
	grpc.BidiStreamingClient[pb.FromAgent, pb.FromCoordinator]
	conn *grpc.ClientConn
}

// hello returns the coordinator's first answer. Nobody dials the address that it gives.
func (s *served) hello(keys mesh.Security, name string, change func(*pb.Hello)) (*fakeAgent, *pb.FromCoordinator, error) {
	conn := expect.Must(keys.DialCoordinator(s.address))
	context.AfterFunc(s.ctx, func() { conn.Close() })
	stream, err := pb.NewCoordinatorClient(conn).Attend(s.ctx)
	if err != nil {
		return nil, nil, err
	}
	hello := &pb.Hello{Name: name, Address: s.address, Incarnation: 1, Source: string(config.OwnCost), Dim: 1, Support: wire.SupportTo(setup.ThisBuild())}
	if change != nil {
		change(hello)
	}
	_ = stream.Send(&pb.FromAgent{Body: &pb.FromAgent_Hello{Hello: hello}})
	answer, err := stream.Recv()
	return &fakeAgent{stream, conn}, answer, err
}

func (s *served) register(t *testing.T, name string) (*fakeAgent, *pb.FromCoordinator) {
	t.Helper()
	a, answer, err := s.hello(mesh.Security{}, name, nil)
	if err != nil {
		t.Fatal(err)
	}
	return a, answer
}

// conclude returns once the coordinator has taken the verdict, or has ended.
func (a *fakeAgent) conclude(v *pb.Verdict) {
	_ = a.Send(&pb.FromAgent{Body: &pb.FromAgent_Outcome{Outcome: &pb.Outcome{Verdict: v, X: v.X}}})
	for m, err := a.Recv(); err == nil && m.GetReceived() == nil; {
		m, err = a.Recv()
	}
}

func converged() *pb.Verdict { return &pb.Verdict{Status: string(result.Converged), X: []float64{7}} }

func TestAgentsAreNumberedInNaturalOrder(t *testing.T) {
	s := serve(t, Config{})
	s.register(t, "site-10")
	_, answer := s.register(t, "site-9")
	if run := expect.Must(setup.Decode(answer.GetAssignment().GetRun())); !slices.Equal(run.Names, []string{"site-9", "site-10"}) {
		t.Error(run.Names)
	}
}

func TestNameIsBoundToTheCertificate(t *testing.T) {
	dir := t.TempDir()
	expect.Must(certs.Issue(dir, []string{"a", "b"}, time.Hour))
	s := serve(t, Config{Security: mesh.Security{Identity: expect.Must(certs.LoadCoordinator(dir))}})
	a := mesh.Security{Identity: expect.Must(certs.LoadAgent(dir, "a"))}
	for _, keys := range []mesh.Security{a, s.Security} {
		if _, _, err := s.hello(keys, "b", nil); status.Code(err) != codes.InvalidArgument || !strings.Contains(err.Error(), "certificate") {
			t.Errorf("%s posing as b got %v", keys.Identity.Name(), err)
		}
	}
	if _, _, err := s.hello(a, "a", nil); err != nil {
		t.Error(err)
	}
}

func TestBadReportsAndHellosDoNoHarm(t *testing.T) {
	s := serve(t, Config{})
	a, _ := s.register(t, "a")
	b, _ := s.register(t, "b")
	for want, spoil := range map[string]func(*pb.Hello){
		"printable UTF-8":      func(h *pb.Hello) { h.Name = "\x1b[2J" },
		"--advertise":          func(h *pb.Hello) { h.Address = "nowhere" },
		"left over":            func(h *pb.Hello) { h.Remembered = &pb.Assignment{Run: []byte("{}")} },
		"not one of the 2":     func(h *pb.Hello) { h.Name = "c" },
		"cost of dimension 99": func(h *pb.Hello) { h.Dim = 99 },
	} {
		if _, _, err := s.hello(mesh.Security{}, "a", spoil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	for _, m := range []*pb.FromAgent{
		{},
		{Body: &pb.FromAgent_Metrics{Metrics: &pb.Metrics{Events: []*pb.Event{{Peer: 2}}}}},
		{Body: &pb.FromAgent_Outcome{Outcome: &pb.Outcome{Verdict: &pb.Verdict{Status: "converged", X: []float64{math.NaN()}}}}},
		{Body: &pb.FromAgent_Outcome{Outcome: &pb.Outcome{Verdict: &pb.Verdict{Status: "incomplete", Missing: []uint32{2}}}}},
	} {
		_ = a.Send(m)
	}
	a.conclude(converged())
	b.conclude(converged())
	if r := <-s.result; r == nil || len(r.Agents) != 2 || !slices.Equal(r.Coefficients, []float64{7}) {
		t.Errorf("%+v", r)
	}
}

func TestAgentRestartedAfterItsVerdictKeepsIt(t *testing.T) {
	s := serve(t, Config{Settings: config.Settings{Patience: config.Duration(time.Hour)}})
	a, _ := s.register(t, "a")
	b, _ := s.register(t, "b")
	a.conclude(converged())
	a.conn.Close()
	s.register(t, "a")
	b.conclude(converged())
	if r := <-s.result; r == nil || r.Status != result.Converged || len(r.Agents) != 2 {
		t.Errorf("%+v", r)
	}
}

// Without --name an agent has a new name at each start.
func TestAgentThatKeepsRestartingDoesNotProlongTheWait(t *testing.T) {
	s := serve(t, Config{Gathering: time.Second})
	for _, name := range setup.Numbered(10_000) {
		a, _, err := s.hello(mesh.Security{}, name, nil)
		if err != nil {
			break
		}
		for a.conn.Close(); len(s.Live().Agents) > 0 && s.Live().Phase == result.Gathering; {
			time.Sleep(10 * time.Millisecond)
		}
		if s.Live().Phase == result.Finished {
			break
		}
	}
	if r := <-s.result; r == nil || r.Status != result.Incomplete {
		t.Errorf("%+v", r)
	}
}
