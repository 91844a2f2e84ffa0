package standing

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
	"google.golang.org/grpc"

	"github.com/peeropt/peeropt/internal/net/certs"
	"github.com/peeropt/peeropt/internal/net/mesh"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/process/agent"
	"github.com/peeropt/peeropt/internal/process/analyst"
	"github.com/peeropt/peeropt/internal/process/coordinator"
	"github.com/peeropt/peeropt/internal/process/request"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/internal/test/expect"
)

func TestEachCertificateHasOneRole(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	n.startHub()
	_, err := (&analyst.Client{Coordinator: n.address, Security: n.siteKeys("north")}).Sites(t.Context())
	wantError(t, err, "needs an analyst's")

	conn := expect.Must(n.analyst("registry").Security.DialCoordinator(n.address))
	defer conn.Close()
	stream := expect.Must(pb.NewHubClient(conn).Stand(t.Context()))
	_ = stream.Send(&pb.SiteState{Offer: &pb.Offer{Name: "registry"}})
	_, err = stream.Recv()
	wantError(t, err, "only a site's can take part")

	_, err = agent.New(agent.Config{Coordinator: n.address, Name: "north", Patience: deadline, Security: n.siteKeys("north"), Log: zap.NewNop()}).Run(t.Context())
	wantError(t, err, "start the agent with --serve")
}

func TestKeysAtOnlyOneEndAreExplained(t *testing.T) {
	t.Parallel()
	n, listener := newNetwork(t), expect.Must(net.Listen("tcp", "127.0.0.1:0"))
	n.startHub()
	defer coordinator.Open(listener, mesh.Security{}, false, func(*grpc.Server) {})()
	call := func(keys mesh.Security, address string) error {
		conn := expect.Must(keys.DialCoordinator(address))
		defer conn.Close()
		_, err := pb.NewHubClient(conn).Sites(t.Context(), &pb.SitesRequest{})
		return errors.New(keys.Explain(err))
	}
	wantError(t, call(mesh.Security{}, n.address), "give one here too")
	wantError(t, call(n.siteKeys("north"), listener.Addr().String()), "has --tls-dir too")
}

func TestASiteLogsEachNewReasonForNotConnecting(t *testing.T) {
	t.Parallel()
	n, strangers := newNetwork(t), newNetwork(t)
	strangers.startHub()
	strangers.stop["coordinator"]()
	core, logs := observer.New(zap.WarnLevel)
	n.address, n.log = strangers.address, zap.New(core)
	n.startSites("west")
	logged := func(reason string) int {
		return logs.Filter(func(e observer.LoggedEntry) bool { return strings.Contains(fmt.Sprint(e.ContextMap()), reason) }).Len()
	}
	eventually(t, "the closed port to be logged", func() bool { return logged("refused") > 0 })
	time.Sleep(100 * time.Millisecond) // for several more calls
	strangers.startHub()
	eventually(t, "the other authority to be logged", func() bool { return logged("unknown authority") > 0 })
	if count := logged("refused"); count != 1 {
		t.Errorf("the closed port is logged %d times", count)
	}
}

func TestAPolicyKnowsWhoAsked(t *testing.T) {
	t.Parallel()
	other := newNetwork(t).start().analyst("other")
	_, err := other.Follow(t.Context(), expect.Must(other.Prepare(t.Context(), model(0), hospitals)), func(analyst.Progress) {})
	wantError(t, err, "an analyst whom the site names")
}

func TestRevocationTakesEffectAtOnce(t *testing.T) {
	t.Parallel()
	n := newNetwork(t).start()
	ticket, other := n.prepare(endless()), n.analyst("other")
	n.leave(ticket, begun)
	expect.Must(certs.Revoke(n.path("certs"), "west"))
	_, err := n.follow(ticket)
	wantError(t, err, `site "west" is revoked`)
	eventually(t, "west to be turned away", func() bool { return !slices.Contains(n.hub.Live().Standing.Sites, "west") })
	expect.Must(certs.Revoke(n.path("certs"), "other"))
	_, err = other.Sites(t.Context())
	wantError(t, err, `analyst "other" is revoked`)
}

// fakeHub lets a test give orders to a site, and hands the site's agent a run of its own making.
type fakeHub struct {
	pb.UnimplementedHubServer
	pb.UnimplementedCoordinatorServer
	calls chan siteCall
}

type siteCall = grpc.BidiStreamingServer[pb.SiteState, pb.Order]

func (f *fakeHub) Stand(call siteCall) error {
	f.calls <- call
	<-call.Context().Done()
	return nil
}

func (*fakeHub) Attend(stream grpc.BidiStreamingServer[pb.FromAgent, pb.FromCoordinator]) error {
	run := expect.Must(json.Marshal(newRun(hospitals)))
	_ = stream.Send(&pb.FromCoordinator{Body: &pb.FromCoordinator_Assignment{Assignment: &pb.Assignment{Run: run, Addresses: make([]string, 4)}}})
	<-stream.Context().Done()
	return nil
}

func refusalOf(call siteCall, order *pb.Order) error {
	for err := call.Send(order); err == nil; {
		var state *pb.SiteState
		if state, err = call.Recv(); state.GetRefusal() != "" && bytes.Equal(state.Fit.Body, order.Fit.Body) {
			return errors.New(state.Refusal)
		}
	}
	return nil
}

func newRun(names []string) *setup.Run {
	settings := model(0)
	settings.Mask = true
	run := expect.Must(setup.New(settings, config.Data, names, 0))
	run.ID = request.NewID()
	return run
}

func TestASiteDoesNotTakeTheCoordinatorsWord(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	keys, registry := expect.Must(certs.LoadCoordinator(n.path("certs"))), n.analyst("registry").Security.Identity
	fake, listener := &fakeHub{calls: make(chan siteCall, 2)}, expect.Must(net.Listen("tcp", n.address))
	defer coordinator.Open(listener, mesh.Security{Identity: keys}, false, func(server *grpc.Server) {
		pb.RegisterHubServer(server, fake)
		pb.RegisterCoordinatorServer(server, fake)
	})()
	n.address = listener.Addr().String()
	n.startSites("west")
	defer func() { n.stop["west"]() }()
	call := <-fake.calls

	sign := func(signer *certs.Identity, age time.Duration, names ...string) *pb.Order {
		return &pb.Order{Fit: expect.Must(request.Sign(newRun(names), time.Now().Add(-age), signer))}
	}
	good, altered := sign(registry, 0, hospitals...), sign(registry, 0, hospitals...)
	altered.Fit.Body = bytes.Replace(altered.Fit.Body, []byte("glucose"), []byte("bmi"), 1)
	wantError(t, refusalOf(call, good), "another run than the analyst signed")
	for mention, order := range map[string]*pb.Order{
		"not what was signed":       altered,
		"signature is missing":      sign(nil, 0, hospitals...),
		"signed by the coordinator": sign(keys, 0, hospitals...),
		`signed by site "north"`:    sign(n.siteKeys("north").Identity, 0, hospitals...),
		"more than an hour":         sign(registry, 2*time.Hour, hospitals...),
		"did not ask for it":        sign(registry, 0, "east", "north", "south"),
	} {
		wantError(t, refusalOf(call, order), mention)
	}
	n.startSites("west")
	wantError(t, refusalOf(<-fake.calls, good), "has run this request before")
	if log := expect.Must(os.ReadFile(n.path("west", "audit.jsonl"))); bytes.Count(log, []byte(`"refused"`)) < 8 || bytes.Contains(log, []byte(`"accepted"`)) {
		t.Errorf("the audit log is\n%s", log)
	}
}
