package sim

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/run/config"
)

var methodSeeds = flag.Uint64("method-seeds", 10, "number of seeds for each method of TestChaosOfEachMethod")

// TestChaosOfEachMethod is TestChaos for every method that recovers, on the networks where it is valid.
// Most runs have raw columns and --precondition, so that the faults meet a metric that is changing.
func TestChaosOfEachMethod(t *testing.T) {
	for _, name := range []string{"unified", "diging", "dsg", "extra", "dgm-bb-c", "nids", "push-diging", "acc-gt"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var refreshes, resumed int
			for seed := *chaosFrom; seed < *chaosFrom+*methodSeeds; seed++ {
				t.Run(fmt.Sprint(seed), func(t *testing.T) {
					r := rand.New(rand.NewPCG(seed, kernel.Scramble(uint64(len(name))+uint64(name[0])<<8)))
					s := drawMethodSettings(t, r, name, seed)
					rows := drawMethodSites(r, &s)
					h := newHavoc(clusterOf(t, s, rows.inputs(t)), r)
					h.refreshed = h.strikeSoon
					survive(t, h, rows)
					refreshes, resumed = refreshes+h.metric, resumed+h.resumed
				})
			}
			t.Logf("%d refreshes of the metric, and %d restarts from a saved one", refreshes, resumed)
			if *methodSeeds >= 10 && (refreshes < int(*methodSeeds) || resumed == 0) {
				t.Error("the faults seldom met a refreshed metric")
			}
		})
	}
}

// strikeSoon has a checkpoint and a fault fall around the round in which one of the first metrics takes effect.
func (h *havoc) strikeSoon() {
	if h.metric > 6 {
		return
	}
	soon := func() int { return h.messages + h.r.IntN(20*len(h.agents)) }
	h.after(soon(), h.checkpoint)
	h.after(soon(), func() { h.anyFault(time.Duration(float64(latency) * math.Pow(1000, h.r.Float64()))) })
}

// drawMethodSites gives a preconditioned run raw columns, and classes so far apart that the curvature keeps changing.
func drawMethodSites(r *rand.Rand, s *config.Settings) sites {
	if !s.Precondition {
		return drawSites(r, s.Agents, 12, 3, s.Loss, unitScale, 0)
	}
	all := drawSites(r, s.Agents, 12, 3, s.Loss, func(j int) float64 { return math.Pow(10, float64(j)) }, 0)
	for _, rows := range all {
		for i := range rows.Y {
			rows.Y[i] = drawLabel(r, s.Loss, 0.5*rows.Dense[i*rows.Width+1])
		}
	}
	return all
}

func drawMethodSettings(t *testing.T, r *rand.Rand, name string, seed uint64) config.Settings {
	s := drawChaosSettings(r, seed)
	s.Method, s.BMatrix, s.Step, s.Inner, s.Mask = name, "", "", 0, false
	s.Loss, s.L2, s.Precondition = pick(r, "logistic", "logistic", "logistic", "squares"), 2, r.IntN(4) > 0
	if r.IntN(4) == 0 {
		s.Straggle = []string{fmt.Sprint(r.IntN(s.Agents), ":1ms")}
	}
	if *s.Drop > 0 {
		s.DropBurst = pick[float64](r, 0, 0, 2, 10)
	}
	switch {
	case name == "nids":
		s.Drop, s.DropBurst, s.Partitions, s.L1 = new(0.0), 0, nil, pick[float64](r, 0, 2, 10)
	case name == "push-diging" && r.IntN(4) > 0:
		if s.Graph, s.MinAgents = pick(r, "directed-ring", "one-peer", "", ""), 0; s.Graph == "" {
			s.Schedule = drawDigraph(t, r, s.Agents)
		}
	}
	return s
}

// drawDigraph writes a directed ring with chords, which is seldom balanced.
func drawDigraph(t *testing.T, r *rand.Rand, agents int) (path string) {
	var links strings.Builder
	for i := range agents {
		fmt.Fprintf(&links, "%d>%d %d>%d ", i, (i+1)%agents, r.IntN(agents), r.IntN(agents))
	}
	path = filepath.Join(t.TempDir(), "schedule")
	if err := os.WriteFile(path, []byte(links.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// withL1 moves the optimum without --l1 to the one with it, by cyclic coordinate descent on the pooled rows.
func (s sites) withL1(x []float64, settings *config.Settings, missing []int) []float64 {
	costs, width, gradient := s.costs(settings.Loss, missing...), s[0].Width, make([]float64, len(x))
	bound := make([]float64, len(x)) // on the curvature along each coordinate
	for _, rows := range s {
		for k, v := range rows.Dense {
			bound[k%width] += v * v
		}
		bound[width] += float64(rows.N)
	}
	for moved := settings.L1 > 0; moved; {
		before := slices.Clone(x)
		for j := range x {
			slope, l1, l2 := 0.0, settings.L1, settings.L2
			for _, c := range costs {
				c.Eval(x, gradient)
				slope += gradient[j]
			}
			if j == width {
				l1, l2 = 0, 0
			}
			pull := bound[j]*x[j] - slope
			x[j] = math.Copysign(max(math.Abs(pull)-l1, 0), pull) / (bound[j] + l2)
		}
		moved = kernel.Distance(x, before) > 1e-13*kernel.Norm(x)
	}
	return x
}
