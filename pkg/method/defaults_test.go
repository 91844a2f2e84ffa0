package method_test

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/process/sim"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/pkg/method"
	"github.com/peeropt/peeropt/pkg/stepsize"
)

const agents = 8

func solve(t *testing.T, s config.Settings) *result.Result {
	t.Helper()
	run, err := setup.New(s, config.BuiltIn, setup.Numbered(cmp.Or(s.Agents, agents)), 0)
	if err != nil {
		t.Fatal(err)
	}
	cluster := sim.New(run, nil)
	if err := cluster.Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	r, err := cluster.Monitor.Result()
	if err != nil {
		t.Fatal(err)
	}
	cluster.Monitor.AddTrueError(r)
	return r
}

func demandConvergence(t *testing.T, s config.Settings) {
	t.Helper()
	r := solve(t, s)
	if r.Status != result.Converged {
		t.Fatalf("%s with --step-max %s: %s", r.Status, r.Settings.StepMax, r.Message)
	}
	if *r.TrueError > 10*s.Tol {
		t.Errorf("converged at %g from the optimum", *r.TrueError)
	}
}

// variants is every method with its defaults, and every other step rule and B matrix that converges exactly.
func variants() (all []config.Settings) {
	for _, name := range method.Names() {
		all = append(all, config.Settings{Method: name})
	}
	for _, matrix := range []string{"zero", "identity", "mixing"} {
		for _, rule := range []string{"fixed", "spectral", "armijo"} {
			all = append(all, config.Settings{Method: "unified", BMatrix: matrix, Step: rule})
		}
	}
	return append(all, config.Settings{Method: "dgm-bb-c", Step: "bb2", Inner: 3}, config.Settings{Method: "dgm-bb-c", Step: "fixed"})
}

func TestDefaultStepsConverge(t *testing.T) {
	for _, network := range []struct {
		graph   string
		agents  int
		drop    float64
		invalid string
	}{
		{"ring", 8, 0, ""},
		{"star", 8, 0, ""},
		{"complete", 6, 0.1, "d-nc"},
		{"geometric", 8, 0.4, "d-nc near-dgd"},
		{"directed-ring", 5, 0, "d-ng extra"}, // the rounds grow like the cube of the agents
		{"one-peer", 8, 0, "d-nc d-ng extra near-dgd"},
	} {
		for _, problem := range []string{"logistic", "quadratic"} {
			for _, s := range variants() {
				if slices.Contains(strings.Fields(network.invalid), s.Method) {
					continue
				}
				s.Problem, s.Seed, s.Tol = problem, 1, 1e-6
				s.Graph, s.Agents, s.Drop = network.graph, network.agents, &network.drop
				if spec, _ := method.Lookup(s.Method); spec.Sublinear {
					s.Tol = 0.05
				}
				t.Run(strings.Join([]string{s.Graph, problem, s.Method, s.BMatrix, s.Step}, ","), func(t *testing.T) {
					t.Parallel()
					demandConvergence(t, s)
				})
			}
		}
	}
}

func TestLostMessages(t *testing.T) {
	for _, name := range []string{"auto", "unified", "diging", "dsg", "extra", "dgm-bb-c"} {
		t.Run(name+" recovers", func(t *testing.T) {
			demandConvergence(t, config.Settings{Method: name, Graph: "ring", Lose: 0.05, Tol: 1e-6})
		})
	}
	t.Run("auto recovers on a directed graph", func(t *testing.T) {
		demandConvergence(t, config.Settings{Method: "auto", Graph: "directed-ring", Lose: 0.05, Tol: 1e-6})
	})
	for name, graph := range map[string]string{"unified": "directed-ring", "dgm-bb-c": "one-peer", "dgd": "ring", "d-ng": "ring"} {
		t.Run(name+" on "+graph+" says that it cannot", func(t *testing.T) {
			if r := solve(t, config.Settings{Method: name, Graph: graph, Lose: 0.05, Tol: 1e-6, Rounds: 300}); r.Status != result.Incomplete {
				t.Errorf("%s: %s", r.Status, r.Message)
			}
		})
	}
}

func TestFixedStepDGDStopsShortAndSaysSo(t *testing.T) {
	r := solve(t, config.Settings{Method: "dgd", Step: "fixed", Graph: "ring", Drop: new(0.0), Tol: 1e-6, Rounds: 2000})
	if r.Status != result.MaxRounds || *r.TrueError < 1e-3 {
		t.Errorf("%s at %g from the optimum", r.Status, *r.TrueError)
	}
}

func TestInvalidCombinationsAreRefusedWithAReason(t *testing.T) {
	step := stepsize.Step{Value: 0.1}
	for _, c := range []struct {
		settings config.Settings
		reason   string
	}{
		{config.Settings{Method: "newton"}, "choose from auto, d-nc"},
		{config.Settings{Method: "d-nc", Drop: new(0.1)}, "needs a fixed graph"},
		{config.Settings{Method: "d-nc", Graph: "one-peer"}, "needs a fixed graph"},
		{config.Settings{Method: "d-nc", Partitions: []string{"0@5-9"}}, "needs a fixed graph"},
		{config.Settings{Method: "near-dgd", Graph: "ring", Drop: new(0.25), Tol: 1e-6}, "every round's graph is connected"},
		{config.Settings{Method: "near-dgd", Graph: "one-peer", Tol: 1e-6}, "round 1 is not"},
		{config.Settings{Method: "d-ng", Graph: "directed-ring"}, "needs an undirected graph"},
		{config.Settings{Method: "extra", Graph: "directed-ring"}, "no safe step on a directed graph"},
		{config.Settings{Method: "unified", Step: "bb1"}, "choose from spectral, fixed, armijo"},
		{config.Settings{Method: "unified", BMatrix: "ones"}, `--b-matrix "ones" does not apply`},
		{config.Settings{Method: "unified", Inner: 2}, "belongs to dgm-bb-c"},
		{config.Settings{Method: "unified", StepMin: stepsize.Step{Value: 1}, StepMax: step}, "--step-min 1 is above --step-max 0.1"},
		{config.Settings{Method: "diging", Step: "spectral"}, "choose from fixed"},
		{config.Settings{Method: "dsg", BMatrix: "mixing"}, "does not apply to --method dsg"},
		{config.Settings{Method: "dgm-bb-c", BScale: new(1.0)}, "--b-scale does not apply"},
		{config.Settings{Method: "near-dgd", Step: "fixed"}, "--step does not apply"},
		{config.Settings{Method: "dgd", StepInit: step}, "--step-init does not apply"},
		{config.Settings{Method: "auto", StepMax: step}, "--step-max does not apply"},
	} {
		if _, err := setup.New(c.settings, config.BuiltIn, setup.Numbered(agents), 0); err == nil || !strings.Contains(err.Error(), c.reason) {
			t.Errorf("--method %s gave %v, want %q", c.settings.Method, err, c.reason)
		}
	}
	if _, err := setup.New(config.Settings{Method: "unified", L1: 1}, config.Data, setup.Numbered(agents), 0); err == nil ||
		!strings.Contains(err.Error(), "belongs to auto") {
		t.Errorf("--l1 with --method unified gave %v", err)
	}
}
