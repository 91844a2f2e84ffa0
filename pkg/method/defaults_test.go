package method_test

import (
	"cmp"
	"os"
	"path/filepath"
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
		{"complete", 6, 0.1, "d-nc nids"},
		{"geometric", 8, 0.4, "d-nc near-dgd nids"},
		{"directed-ring", 5, 0, "acc-gt d-ng extra nids"}, // the rounds grow like the cube of the agents
		{"one-peer", 8, 0, "acc-gt d-nc d-ng extra near-dgd nids"},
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
	for _, name := range []string{"auto", "unified", "diging", "dsg", "extra", "dgm-bb-c", "nids", "push-diging", "acc-gt"} {
		t.Run(name+" recovers", func(t *testing.T) {
			demandConvergence(t, config.Settings{Method: name, Graph: "ring", Lose: 0.05, Tol: 1e-6})
		})
	}
	for _, name := range []string{"auto", "push-diging"} {
		t.Run(name+" recovers on a directed graph", func(t *testing.T) {
			demandConvergence(t, config.Settings{Method: name, Graph: "directed-ring", Lose: 0.05, Tol: 1e-6})
		})
	}
	for name, graph := range map[string]string{"unified": "directed-ring", "dgm-bb-c": "one-peer", "dgd": "ring", "d-ng": "ring"} {
		t.Run(name+" on "+graph+" says that it cannot", func(t *testing.T) {
			if r := solve(t, config.Settings{Method: name, Graph: graph, Lose: 0.05, Tol: 1e-6, Rounds: 300}); r.Status != result.Incomplete {
				t.Errorf("%s: %s", r.Status, r.Message)
			}
		})
	}
}

func TestUnbalancedGraphs(t *testing.T) {
	for name, links := range map[string]string{
		"a chain that all report back from": "0>1 1>2 2>3 3>4 4>5 1>0 2>0 3>0 4>0 5>0",
		"a hub that tells all":              "0>1 1>2 2>3 3>4 4>5 5>0 0>2 0>3 0>4 0>5",
		"one link in each round":            "0>1\n1>2\n2>3\n3>4\n4>5\n5>0",
		"two sides that alternate":          "0-3 0-4 0-5 1-3 1-4 1-5 2-3 2-4 2>5",
	} {
		schedule := filepath.Join(t.TempDir(), "schedule")
		if err := os.WriteFile(schedule, []byte(links), 0o600); err != nil {
			t.Fatal(err)
		}
		for _, s := range []config.Settings{
			{Method: "push-diging"},
			{Method: "push-diging", Drop: new(0.3), Lose: 0.1},
			{Method: "push-diging", Drop: new(0.3), DropBurst: 30, Partitions: []string{"0,1@50-300"}},
			{Method: "auto", Weights: "push", Drop: new(0.3), Lose: 0.1},
		} {
			s.Problem, s.Dim, s.Agents, s.Schedule, s.Tol = "quadratic", 3, 6, schedule, 1e-8
			t.Run(name+","+s.Method, func(t *testing.T) { demandConvergence(t, s) })
		}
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
		{config.Settings{Method: "newton"}, "choose from acc-gt, auto, d-nc"},
		{config.Settings{Method: "d-nc", Drop: new(0.1)}, "needs a fixed graph"},
		{config.Settings{Method: "d-nc", Graph: "one-peer"}, "needs a fixed graph"},
		{config.Settings{Method: "d-nc", Partitions: []string{"0@5-9"}}, "needs a fixed graph"},
		{config.Settings{Method: "near-dgd", Graph: "ring", Drop: new(0.25), Tol: 1e-6}, "every round's graph is connected"},
		{config.Settings{Method: "near-dgd", Graph: "one-peer", Tol: 1e-6}, "round 1 is not"},
		{config.Settings{Method: "d-ng", Graph: "directed-ring"}, "needs an undirected graph"},
		{config.Settings{Method: "extra", Graph: "directed-ring"}, "no safe step on a directed graph"},
		{config.Settings{Method: "nids", Graph: "directed-ring"}, "needs an undirected graph"},
		{config.Settings{Method: "nids", Drop: new(0.1)}, "needs a fixed graph"},
		{config.Settings{Method: "acc-gt", Graph: "one-peer"}, "no safe step on a directed graph"},
		{config.Settings{Method: "acc-gt", Problem: "huber"}, "give --mu"},
		{config.Settings{Method: "unified", Mu: 1}, "belongs to acc-gt"},
		{config.Settings{Method: "unified", Weights: "push"}, "belongs to auto and push-diging"},
		{config.Settings{Method: "unified", Graph: "one-peer", Drop: new(0.1)}, "--method push-diging"},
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
		!strings.Contains(err.Error(), "belongs to auto, nids") {
		t.Errorf("--l1 with --method unified gave %v", err)
	}
}
