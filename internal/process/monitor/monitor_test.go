package monitor

import (
	"slices"
	"testing"

	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// onPath watches the path a - b - c.
func onPath(t *testing.T) *Monitor {
	t.Helper()
	run, err := setup.New(config.Settings{Graph: "path", MinAgents: 2}, config.OwnCost, []string{"a", "b", "c"}, 1)
	if err != nil {
		t.Fatal(err)
	}
	return New(run)
}

func outcome(status result.Status, missing ...int) *protocol.Outcome {
	o := &protocol.Outcome{Verdict: &fit.Verdict{Status: status, Missing: missing}, X: []float64{1}}
	if status == result.Converged {
		o.Verdict.X = o.X
	}
	return o
}

func TestWhichOutcomeSpeaksForTheRun(t *testing.T) {
	for name, test := range map[string]struct {
		outcomes [3]*protocol.Outcome
		status   result.Status
		missing  []string
		answers  int
	}{
		"a majority over a minority": {
			[3]*protocol.Outcome{outcome(result.Incomplete, 1, 2), outcome(result.Converged, 0), outcome(result.Converged, 0)},
			result.Converged, []string{"a"}, 2,
		},
		"an agent that missed the verdict has no answer": {
			[3]*protocol.Outcome{outcome(result.Converged), outcome(result.Converged), outcome(result.Incomplete, 0, 1)},
			result.Converged, nil, 2,
		},
		"only the cause is missing": {
			[3]*protocol.Outcome{outcome(result.Incomplete, 1, 2), nil, outcome(result.Incomplete, 0, 1)},
			result.Incomplete, []string{"b"}, 2,
		},
		"nobody reports": {status: result.Incomplete, missing: []string{"a", "b", "c"}},
	} {
		m := onPath(t)
		for id, o := range test.outcomes {
			m.Finish(id, 0, o)
		}
		r, err := m.Result()
		if err != nil {
			t.Fatal(err)
		}
		answered := slices.DeleteFunc(r.Agents, func(a result.Agent) bool { return a.X == nil })
		if r.Status != test.status || !slices.Equal(r.Missing, test.missing) || len(answered) != test.answers {
			t.Errorf("%s: %s without %q, with %d answers", name, r.Status, r.Missing, len(answered))
		}
	}
}

func TestRepeatedRoundsCountOnce(t *testing.T) {
	m := onPath(t)
	for _, id := range []int{0, 1, 0} {
		for round := 1; round <= 2; round++ {
			m.Sample(id, protocol.Sample{Round: round, BytesSent: 10, Disagreement: float64(id)})
		}
	}
	want := []result.Point{{Round: 1, BytesSent: 20, Disagreement: 1, Agents: 2}, {Round: 2, BytesSent: 20, Disagreement: 1, Agents: 2}}
	if got := m.Live().Points; !slices.Equal(got, want) {
		t.Errorf("%+v", got)
	}
}

func TestMemoryIsBounded(t *testing.T) {
	m := onPath(t)
	for round := range 2 * maxPoints {
		m.Sample(0, protocol.Sample{Round: round})
		m.Presence(1, round%2 == 0)
	}
	if live := m.Live(); len(live.Points) != maxPoints || len(live.Events) != maxEvents {
		t.Errorf("%d points and %d events", len(live.Points), len(live.Events))
	}
}

// a waits for b, but only because b waits for c.
func TestTheSlowAgentIsBlamed(t *testing.T) {
	m := onPath(t)
	for id := range 2 {
		m.Status(id, protocol.Status{Seconds: 4, WaitSeconds: 3, Links: []protocol.LinkStatus{{Peer: id + 1, WaitSeconds: 3}}})
	}
	m.Status(2, protocol.Status{Seconds: 4})
	for id, want := range []float64{0, 0, 0.75} {
		if got := m.Live().Agents[id].HoldUp; got != want {
			t.Errorf("agent %d holds up %g, want %g", id, got, want)
		}
	}
}
