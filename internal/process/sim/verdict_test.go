package sim

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/pkg/stepsize"
)

func requireEnding(t *testing.T, r *result.Result, status result.Status, phrases ...string) {
	t.Helper()
	if r.Status != status {
		t.Fatalf("%s, not %s: %s", r.Status, status, r.Message)
	}
	for _, phrase := range phrases {
		if !strings.Contains(r.Message, phrase) {
			t.Errorf("%q lacks %q", r.Message, phrase)
		}
	}
}

// On unscaled columns the steps are tiny from the start, which a rule that looks at steps takes for convergence.
func TestPublishedMethodsNeverClaimTooMuch(t *testing.T) {
	eachShape(t, func(t *testing.T, r *rand.Rand, s config.Settings) {
		spread, loss := pick(r, 1, 3, 30.0), s.Loss
		rows := drawSites(r, 5, 30, 4, loss, func(j int) float64 { return math.Pow(spread, float64(j-1)) }, pick(r, 0, 3.0))
		s.Method, s.Tol, s.Rounds = pick(r, "unified", "extra", "dgm-bb-c", "d-ng", "dgd"), pick(r, 1e-1, 1e-3, 1e-6), 2000
		s.Precondition = r.IntN(2) == 0
		if fit := resultOf(t, s, rows.inputs(t)); fit.Status == result.Converged {
			requireOptimum(t, fit, rows.optimum(t, loss, 0))
		} else {
			requireEnding(t, fit, fit.Status, "try")
		}
	})
}

func TestPreconditionRescuesUnscaledColumns(t *testing.T) {
	rows := drawSites(rand.New(rand.NewPCG(1, 1)), 6, 50, 5, "logistic", func(j int) float64 { return math.Pow(10, float64(j-1)) }, 5)
	s := config.Settings{Method: "unified", Graph: "ring", Drop: new(0.25), Tol: 1e-6, Rounds: 3000}
	requireEnding(t, resultOf(t, s, rows.inputs(t)), result.MaxRounds, "stalled", "--precondition")
	s.Precondition = true
	requireOptimum(t, resultOf(t, s, rows.inputs(t)), rows.optimum(t, "logistic", 0))
}

func TestDefaultStepsBearLargeCounts(t *testing.T) {
	rows := drawSites(rand.New(rand.NewPCG(1, 1)), 4, 50, 3, "poisson", unitScale, 0)
	for _, site := range rows {
		kernel.Scale(1000, site.Y)
	}
	s := config.Settings{Method: "unified", Loss: "poisson", Tol: 1e-6}
	requireOptimum(t, resultOf(t, s, rows.inputs(t)), rows.optimum(t, "poisson", 0))
}

func TestDivergenceGivesNoAnswer(t *testing.T) {
	r := resultOf(t, config.Settings{Problem: "quadratic", Agents: 5, Method: "diging", StepMax: stepsize.Step{Value: 50, OverL: true}, Tol: 1e-6}, nil)
	requireEnding(t, r, result.Diverged, "--step-max")
	if len(r.Coefficients) > 0 || r.Agents[0].X != nil {
		t.Errorf("a diverged run shows %v and %v", r.Coefficients, r.Agents[0].X)
	}
}

func TestFitsWithoutASingleOptimumSayWhy(t *testing.T) {
	s := config.Settings{Tol: 1e-6}
	for name, files := range map[string][]string{
		"wholly":    {"dose,age,y\n1,5,0\n2,3,0\n3,9,0\n", "dose,age,y\n7,4,1\n8,8,1\n9,2,1\n"},
		"in part":   {"dose,age,y\n0,1,0\n0,2,1\n0,3,0\n0,4,1\n", "dose,age,y\n0,5,0\n1,2,1\n1,3,1\n"},
		"on a line": {"dose,y\n1,0\n2,0\n3,0\n", "dose,y\n3,1\n4,1\n5,1\n"},
	} {
		t.Run(name, func(t *testing.T) {
			requireEnding(t, resultOf(t, s, inputsOf(t, files...)), result.Diverged, "separable", `"dose"`, "--l2")
		})
	}
}

func TestTolZeroRunsExactlyItsRounds(t *testing.T) {
	for _, method := range []string{"auto", "unified", "extra", "near-dgd"} {
		for _, rounds := range []int{1, 7, 150} {
			r := resultOf(t, config.Settings{Agents: 5, Method: method, Rounds: rounds}, nil)
			if r.Rounds != rounds || !r.Succeeded() || r.Status != result.MaxRounds {
				t.Errorf("%s for %d rounds: %s after %d", method, rounds, r.Status, r.Rounds)
			}
		}
	}
}

func TestAShortRunOnALongGraphSendsNothingAcrossIt(t *testing.T) {
	s := config.Settings{Problem: "quadratic", Dim: 2, Agents: 300, Graph: "ring", Drop: new(0.25), Method: "diging", Rounds: 20}
	s.StepMax = stepsize.Step{Value: 1e-3}
	short := resultOf(t, s, nil)
	if !short.Succeeded() || short.Rounds != 20 || short.Exchanges != 21 || short.Objective != nil {
		t.Fatalf("%s after %d rounds and %d exchanges", short.Status, short.Rounds, short.Exchanges)
	}
	s.Rounds = 250
	longer, compared := clusterOf(t, s, nil), 0
	longer.Stepped = func(agent, round, _ int, x []float64) {
		if round == 20 && slices.Equal(x, short.Agents[agent].X) {
			compared++
		}
	}
	if r, _ := outcomeOf(t, longer); compared != s.Agents || r.Objective == nil {
		t.Errorf("%d agents have the iterates of a longer run, whose objective is %v", compared, r.Objective)
	}
	s.Rounds, s.StepMax = 40, stepsize.Step{Value: 1e6, OverL: true}
	requireEnding(t, resultOf(t, s, nil), result.Diverged, "--step-max")
}

func TestARunDependsOnItsSeedAlone(t *testing.T) {
	s := config.Settings{Agents: 6, Lose: 0.1, Tol: 1e-6, Seed: 3}
	first, again := resultOf(t, s, nil), resultOf(t, s, nil)
	if s.Seed++; !reflect.DeepEqual(first, again) || reflect.DeepEqual(first.Coefficients, resultOf(t, s, nil).Coefficients) {
		t.Error("the same seed must give the same run, and another seed another")
	}
}

// Without the repair of flows, the agents agree on a wrong point and never converge.
func TestTrackingStaysExactWhenMessagesAreLost(t *testing.T) {
	for _, method := range []string{"unified", "diging", "extra", "dgm-bb-c"} {
		r := resultOf(t, config.Settings{Agents: 8, Graph: "ring", Method: method, Lose: 0.3, Tol: 1e-11, Seed: 1}, nil)
		if requireEnding(t, r, result.Converged); *r.TrueError > 1e-10 || r.Agents[0].MissedMessages == 0 {
			t.Errorf("%s is %.1e from the optimum after %d losses", method, *r.TrueError, r.Agents[0].MissedMessages)
		}
	}
}

func TestWhatCannotRecoverEndsIncomplete(t *testing.T) {
	s := config.Settings{Agents: 6, Graph: "directed-ring", Method: "unified", Lose: 0.05, Tol: 1e-6}
	requireEnding(t, resultOf(t, s, nil), result.Incomplete, "directed")
	s.Method = "auto"
	requireEnding(t, resultOf(t, s, nil), result.Converged)
	s.Graph, s.Method, s.Rounds = "ring", "dgd", 200
	requireEnding(t, resultOf(t, s, nil), result.Incomplete, "lost")
}

func TestADepartureFromADirectedGraphIsNamed(t *testing.T) {
	for departed := range 5 {
		h := newHavoc(clusterOf(t, config.Settings{Agents: 5, MinAgents: 3, Graph: "directed-ring", Method: "auto", Tol: 1e-6}, nil), nil)
		h.after(40, func() { h.depart(h.agents[departed]) })
		r, _ := outcomeOf(t, h.Cluster)
		if requireEnding(t, r, result.Incomplete); !slices.Equal(r.Missing, h.run.NamesOf(h.departed)) {
			t.Errorf("without agent %d, %v are missing", departed, r.Missing)
		}
	}
}

func TestOnlyAMajorityOutlivesAPartition(t *testing.T) {
	for _, method := range []string{"auto", "unified"} {
		s := config.Settings{Agents: 7, Graph: "ring", Method: method, Tol: 1e-8, Rounds: 3000, Partitions: []string{"0,3@10-"}}
		requireEnding(t, resultOf(t, s, nil), result.Incomplete, "--min-agents")

		s.MinAgents = 4
		c := clusterOf(t, s, nil)
		r, _ := outcomeOf(t, c)
		if requireEnding(t, r, result.Converged); !slices.Equal(r.Missing, []string{"agent-0", "agent-3"}) || *r.TrueError > 1e-7 {
			t.Errorf("%s: %v are missing, and the rest is %.1e from its optimum", method, r.Missing, *r.TrueError)
		}
		for _, minority := range []int{0, 3} {
			if status := c.agents[minority].node.Outcome().Verdict.Status; status != result.Incomplete {
				t.Errorf("%s: agent %d of the minority ended %s", method, minority, status)
			}
		}
	}
}

func TestALinkThatIsDownCostsOneTimeoutAndIsUsedAgain(t *testing.T) {
	const timeout = 50 * time.Millisecond
	s := config.Settings{Agents: 5, Graph: "ring", Drop: new(0.0), Rounds: 3000, LinkTimeout: config.Duration(timeout)}
	h := newHavoc(clusterOf(t, s, nil), nil)
	h.after(100, func() { h.cut(4*timeout, [2]int{1, 2}) })
	r, _ := outcomeOf(t, h.Cluster)
	if limit := 3100*latency + 2*timeout; r.Seconds > limit.Seconds() {
		t.Errorf("the run took %.3f simulated seconds, more than %v", r.Seconds, limit)
	}
	if last := r.Events[len(r.Events)-1]; r.Events[0].Kind != result.LinkDown || last.Kind != result.LinkUp || *r.TrueError > 1e-12 {
		t.Errorf("the events are %v, and the error is %.1e", r.Events, *r.TrueError)
	}
}

func TestADroppedLinkCarriesNoMessage(t *testing.T) {
	c := clusterOf(t, config.Settings{Agents: 6, Graph: "complete", Drop: new(0.5), Method: "auto", Tol: 1e-6}, nil)
	carried := 0
	c.intercept = func(d delivery) bool {
		round := int(d.message.At >> 24)
		switch kind := d.message.Kind; {
		case kind == protocol.Data && c.run.Network.Up(round, d.from, d.to):
			carried++
		case kind != protocol.Bye && kind != protocol.Hangup:
			t.Errorf("a message of kind %d went from %d to %d in round %d", kind, d.from, d.to, round)
		}
		return false
	}
	if r, _ := outcomeOf(t, c); r.Status != result.Converged || carried == 0 {
		t.Errorf("%s after %d messages", r.Status, carried)
	}
}

func TestASmallSiteKeepsWhatALargerOneKnowsForAnIdentifier(t *testing.T) {
	large := "who,dose,y\n"
	for i := range 12 {
		large += fmt.Sprintf("patient-%d,%d,%d\n", i, i%5, i*i)
	}
	c := clusterOf(t, config.Settings{Tol: 1e-6}, inputsOf(t, large, "who,dose,y\npatient-x,1,2\npatient-y,3,4\n", large))
	c.intercept = func(d delivery) bool {
		if sent, _ := json.Marshal([]any{d.message.Report, d.message.Plan, d.message.Verdict}); strings.Contains(string(sent), "patient-") {
			t.Errorf("agent %d sent %s", d.from, sent)
		}
		return false
	}
	if _, err := outcomeOf(t, c); err == nil || !strings.Contains(err.Error(), "identifier") {
		t.Errorf("the refusal is %v", err)
	}

	r := resultOf(t, config.Settings{Tol: 1e-6}, inputsOf(t, "ward,y\na,1\na,3\nb,5\nb,7\n", "ward,y\nc,4\na,2\n"))
	requireOptimum(t, r, []float64{4, 2, 2})
}

func TestAnOptimumOfExactlyZeroConverges(t *testing.T) {
	const balanced = "a,y\n0.1,0\n0.1,1\n0.7,0\n0.7,1\n-0.3,1\n-0.3,0\n"
	for _, s := range []config.Settings{{}, {L2: 1}, {L1: 1}, {Method: "unified", Precondition: true}, {Loss: "squares", NoIntercept: true, L1: 9}} {
		s.Tol = config.DefaultTol
		r := resultOf(t, s, inputsOf(t, balanced, "a,y\n0.2,1\n0.9,1\n", "a,y\n0.2,0\n0.9,0\n"))
		if requireEnding(t, r, result.Converged); math.Abs(r.Coefficients[0]) > 1e-12 {
			t.Errorf("%+v: the slope is %g", s, r.Coefficients[0])
		}
	}
}

// Two sites have the same sums over their rows, and differ in their largest count.
func TestLDoesNotRevealTheLargestCount(t *testing.T) {
	lipschitzOf := func(rows string) (l float64) {
		c := clusterOf(t, config.Settings{Loss: "poisson", Method: "unified", Rounds: 1}, inputsOf(t, "a,y\n1,2\n3,1\n", rows))
		c.intercept = func(d delivery) bool {
			if r := d.message.Report; d.from == 1 && r != nil {
				l = max(l, r.Answer.L)
			}
			return false
		}
		if _, err := outcomeOf(t, c); err != nil || l == 0 {
			t.Fatalf("L is %g: %v", l, err)
		}
		return l
	}
	even, peaked := lipschitzOf("a,y\n1,20\n1,20\n2,5\n2,5\n"), lipschitzOf("a,y\n1,37\n1,3\n2,9\n2,1\n")
	if math.Abs(even/peaked-1) > 1e-9 {
		t.Errorf("L is %g with even counts and %g with a peak", even, peaked)
	}
}
