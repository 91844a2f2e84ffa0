package sim

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
)

var (
	chaosFrom  = flag.Uint64("from", 0, "first seed of TestChaos")
	chaosMasks = flag.Bool("mask", false, "mask every run of TestChaos, and not one in four")
	chaosSeeds = flag.Uint64("seeds", 300, "number of seeds for TestChaos")
)

const (
	chaosTimeout  = 20 * time.Millisecond
	chaosPatience = 200 * chaosTimeout
)

// TestChaos mixes every kind of fault, heals them, and demands the optimum to 1e-8 from every agent.
func TestChaos(t *testing.T) {
	seeds := *chaosSeeds
	if testing.Short() {
		seeds = min(seeds, 20)
	}
	var faults, converged, shrunk, incomplete atomic.Int64
	t.Run("seed", func(t *testing.T) {
		for seed := *chaosFrom; seed < *chaosFrom+seeds; seed++ {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				h, r := runChaos(t, seed)
				faults.Add(int64(len(h.log)))
				switch {
				case r.Status != result.Converged:
					incomplete.Add(1)
				case len(r.Missing) > 0:
					shrunk.Add(1)
				default:
					converged.Add(1)
				}
			})
		}
	})
	t.Logf("%d faults; %d runs converged with all agents, %d without some, and %d ended incomplete",
		faults.Load(), converged.Load(), shrunk.Load(), incomplete.Load())
	if faults.Load() < int64(seeds) && seeds >= 20 {
		t.Error("most runs ended before their faults began")
	}
}

// These seeds kill an agent during the last wave, or cut it off as the verdict spreads, which few others do.
func TestChaosAsARunEnds(t *testing.T) {
	for _, seed := range []uint64{2876, 4472, 6071, 7971, 8467} {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { runChaos(t, seed) })
	}
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func drawChaosSettings(r *rand.Rand, seed uint64) config.Settings {
	s := config.Settings{
		Seed: seed, Agents: 3 + r.IntN(7), Tol: 1e-9, Rounds: 200_000,
		Method: pick(r, "auto", "auto", "unified", "unified", "dgm-bb-c"),
		Graph:  pick(r, "ring", "path", "star", "grid", "complete", "geometric", "exponential"),
		Drop:   new(pick(r, 0, 0.25, 0.5)), Lose: pick(r, 0, 0, 0.02, 0.1), Delay: pick[config.Duration](r, 0, 0, config.Duration(time.Millisecond)),
		LinkTimeout: config.Duration(chaosTimeout), Patience: config.Duration(chaosPatience),
	}
	switch s.Method {
	case "unified":
		s.BMatrix, s.Step = pick(r, "identity", "identity", "mixing", "zero"), pick(r, "spectral", "spectral", "fixed")
	case "dgm-bb-c":
		s.Inner = 1 + r.IntN(3)
	}
	if r.IntN(3) == 0 {
		s.MinAgents = s.Agents/2 + 1
	}
	if s.Mask = *chaosMasks || seed%4 == 2; s.Mask {
		s.MinAgents = 0
	}
	if from := r.IntN(100); r.IntN(5) == 0 {
		s.Partitions = []string{fmt.Sprintf("%d@%d-%d", r.IntN(s.Agents), from, from+1+r.IntN(100))}
	}
	return s
}

func runChaos(t *testing.T, seed uint64) (*havoc, *result.Result) {
	r := rand.New(rand.NewPCG(seed, 0))
	s := drawChaosSettings(r, seed)
	var (
		rows   sites
		inputs []fit.Input
		loss   = pick(r, "logistic", "squares")
	)
	if r.IntN(2) == 0 {
		rows, s.Loss, s.L2, s.Precondition = drawSites(r, s.Agents, 12, 3, loss, unitScale, 0), loss, 2, r.IntN(2) == 0
		inputs = rows.inputs(t)
	} else {
		s.Problem, s.Dim = pick(r, "logistic", "quadratic"), 4
	}
	h := newHavoc(clusterOf(t, s, inputs), r)
	return h, survive(t, h, rows)
}

// survive runs under faults. rows is nil for a built-in problem.
func survive(t *testing.T, h *havoc, rows sites) *result.Result {
	s := h.run.Settings
	defer func() {
		if t.Failed() {
			t.Logf("%s on %s of %d, drop %v, lose %v, min-agents %d, partitions %v\n%s\nreplay: go test ./internal/process/sim -run %s -from %d",
				s.Method, s.Graph, s.Agents, *s.Drop, s.Lose, s.MinAgents, s.Partitions, strings.Join(h.log, "\n"), t.Name(), s.Seed)
		}
	}()
	planHavoc(h)
	summary, err := outcomeOf(t, h.Cluster)
	if err != nil {
		t.Fatal(err)
	}

	for _, a := range h.agents {
		if a.node == nil {
			continue
		}
		v := a.node.Outcome().Verdict
		if v.Status != result.Converged {
			if !h.mayFail() || v.Status != result.Incomplete {
				t.Fatalf("agent %d ended %s after %d rounds: %s", a.id, v.Status, v.Rounds, v.Message)
			}
			continue
		}
		var optimum []float64
		if rows != nil {
			optimum = rows.withL1(rows.optimum(t, s.Loss, s.L2, v.Missing...), &s, v.Missing)
		} else if optimum, err = h.run.Problem().Optimum(func(i int) bool { return slices.Contains(v.Missing, i) }); err != nil {
			t.Fatal(err)
		}
		if distance := relativeError(a.node.Outcome().X, optimum); !(distance <= 1e-8) && !allZero(a.node.Outcome().X, optimum) {
			t.Fatalf("agent %d reports converged, but is %.1e from the optimum", a.id, distance)
		}
		if len(h.agents)-len(v.Missing) < h.run.Settings.MinAgents {
			t.Fatalf("agent %d reports converged without %v", a.id, v.Missing)
		}
	}
	for _, name := range summary.Missing {
		if !h.lateDeath && !slices.Contains(h.run.NamesOf(h.departed), name) {
			t.Fatalf("%s is said to be missing, but came back", name)
		}
	}
	if summary.Status == result.Incomplete && len(summary.Missing) == 0 && !h.lateDeath {
		t.Fatalf("the run is incomplete and names nobody: %s", summary.Message)
	}
	return summary
}

// allZero is for a lasso whose optimum is 0 but for rounding, from which no distance is relative.
func allZero(x, optimum []float64) bool {
	return len(x) > 0 && kernel.Norm(x)+kernel.Norm(optimum) < 1e-14
}

// mayFail is true where no protocol could succeed: too few agents are left, or one died holding the verdict.
func (h *havoc) mayFail() bool {
	return h.lateDeath || len(h.agents)-len(h.departed) < h.run.Settings.MinAgents
}

func planHavoc(h *havoc) {
	r, rounds := h.r, 600.0
	if h.run.Auto() {
		rounds = 20 * float64(h.run.Depth+1)
	}
	// Half of the moments are spread evenly over the run, and half crowd into its set-up.
	moment := func() int {
		messages := rounds * 2 * float64(len(h.run.Network.Edges())) * (1 - *h.run.Settings.Drop)
		return int(pick(r, messages*r.Float64(), math.Pow(messages, r.Float64())))
	}
	duration := func() time.Duration { return time.Duration(float64(latency) * math.Pow(3000, r.Float64())) }
	h.after(moment(), h.checkpoint)
	for range 1 + r.IntN(4) {
		h.after(moment(), func() {
			first := duration()
			if h.anyFault(first); r.IntN(2) == 0 {
				h.at(h.now+time.Duration(r.Int64N(int64(first))), func() { h.anyFault(duration()) })
			}
		})
	}
	departures := 0
	if h.run.CanShrink() {
		departures = r.IntN(len(h.agents) - h.run.Settings.MinAgents + 1)
	} else if r.IntN(10) == 0 {
		departures = 1
	}
	for range departures {
		h.after(moment(), func() { h.depart(pick(r, h.agents...)) })
	}
	h.at(500*chaosPatience, func() { h.failure = errors.New("the run hangs") })
}
