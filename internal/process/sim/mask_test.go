package sim

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
)

func TestMasksChangeNoDigitsOnAnyScaleAndGraph(t *testing.T) {
	eachShape(t, func(t *testing.T, r *rand.Rand, s config.Settings) {
		inputs := drawSites(r, 8, 40, 5, s.Loss, func(j int) float64 { return math.Pow(1e4, float64(j-2)) }, pick(r, 0, 100.0)).inputs(t)
		s.Graph, s.Drop = "exponential", new(0.0)
		plain := resultOf(t, s, inputs)
		s.Mask = true
		masked := resultOf(t, s, inputs)
		requireEnding(t, masked, result.Converged)
		for j, want := range plain.Coefficients {
			if !(math.Abs(masked.Coefficients[j]/want-1) <= 1e-9) {
				t.Errorf("coefficient %d is %g under masks, and %g without", j, masked.Coefficients[j], want)
			}
		}
		s.Graph, s.Drop = "ring", new(0.25)
		if other := resultOf(t, s, inputs); !slices.Equal(other.Coefficients, masked.Coefficients) {
			t.Errorf("a ring gives %v, and another graph %v", other.Coefficients, masked.Coefficients)
		}
	})
}

// The first word of a leaf's masked report is its mask alone, so two different reports must never share it.
func TestNoMaskCoversTwoAnswersWhileAgentsRestart(t *testing.T) {
	reports := 0
	for seed := range uint64(60) {
		r := rand.New(rand.NewPCG(seed, 0))
		s := drawChaosSettings(r, seed)
		s.Mask, s.MinAgents, s.Graph, s.Dim, s.Partitions = true, 0, "star", 4, nil
		h := newHavoc(clusterOf(t, s, nil), r)
		planHavoc(h)
		covered, intercept := map[uint64]*protocol.Report{}, h.intercept
		h.intercept = func(d delivery) bool {
			if report := d.message.Report; report != nil && report.Count == 1 && report.Masked != nil {
				if earlier := covered[report.Masked[0]]; earlier != nil && !slices.Equal(earlier.Masked, report.Masked) {
					t.Fatalf("seed %d: agent %d used a mask twice", seed, d.from)
				}
				covered[report.Masked[0]] = report
			}
			return intercept(d)
		}
		if _, err := outcomeOf(t, h.Cluster); err != nil {
			t.Fatal(err)
		}
		reports += len(covered)
	}
	if reports < 1000 {
		t.Errorf("only %d reports were seen", reports)
	}
}
