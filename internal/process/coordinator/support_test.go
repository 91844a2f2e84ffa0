package coordinator

import (
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/peeropt/peeropt/internal/net/mesh"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/internal/test/expect"
)

func firstRelease(h *pb.Hello) { h.Support = nil }

func lacking(names ...string) func(*pb.Hello) {
	listed := func(name string) bool { return slices.Contains(names, name) }
	return func(h *pb.Hello) {
		h.Support.Methods, h.Support.Settings = slices.DeleteFunc(h.Support.Methods, listed), slices.DeleteFunc(h.Support.Settings, listed)
	}
}

func (s *served) turnsAway(t *testing.T, name string, build func(*pb.Hello), want string) {
	t.Helper()
	if _, _, err := s.hello(mesh.Security{}, name, build); status.Code(err) != codes.InvalidArgument || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestAnAgentThatLacksWhatTheRunUsesIsTurnedAway(t *testing.T) {
	s := serve(t, Config{Settings: config.Settings{Method: "extra", Precondition: true}})
	s.register(t, "a")
	s.turnsAway(t, "b", lacking("extra"), `agent "b" has a build which lacks --method extra`)
	s.turnsAway(t, "b", lacking("precondition"), "lacks --precondition")
	s.turnsAway(t, "b", lacking("step_max"), "lacks --step-max") // a default, which only the run fills in
	if _, answer, err := s.hello(mesh.Security{}, "b", lacking("dgd", "inner")); answer.GetAssignment() == nil {
		t.Errorf("an agent that lacks nothing that matters got %v, %v", answer, err)
	}
}

func TestARunThatNeverBeganNamesWhoWasTurnedAway(t *testing.T) {
	s := serve(t, Config{Settings: config.Settings{Method: "later"}, Gathering: 2 * time.Second})
	s.turnsAway(t, "b", firstRelease, `agent "b" has the first release of peeropt, which lacks --method later`)
	if r := <-s.result; r == nil || !strings.Contains(r.Message, "b was turned away because its build lacks --method later") {
		t.Errorf("%+v", r)
	}
}

func TestAnAgentCannotReturnAsAnOlderBuild(t *testing.T) {
	s := serve(t, Config{})
	s.register(t, "a")
	_, answer, _ := s.hello(mesh.Security{}, "b", firstRelease)
	run := expect.Must(setup.Decode(answer.GetAssignment().GetRun()))
	if run.Protocol != setup.FirstProtocol || run.IsFirstRelease(0) || !run.IsFirstRelease(1) {
		t.Errorf("%+v", run)
	}
	s.turnsAway(t, "a", firstRelease, "began this run with protocol 2")
	if _, _, err := s.hello(mesh.Security{}, "b", firstRelease); err != nil {
		t.Error(err)
	}
}
