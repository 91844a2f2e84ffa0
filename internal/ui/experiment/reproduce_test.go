package experiment

import (
	"math"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// In one round nothing converges, so no claim may be called reproduced for want of evidence against it.
func TestExperimentsCutShortReproduceNothing(t *testing.T) {
	for _, paper := range Papers() {
		t.Run(paper.Name, func(t *testing.T) {
			s := must(Reproduce(paper.Name, []uint64{1}))
			for _, c := range s.cells {
				c.settings.Rounds = 1
			}
			finished := 0
			r := must(s.Run(t.Context(), func() { finished++ }))
			text := printed(r)
			if finished != s.Runs() || len(r.claims) == 0 || len(r.Figures) == 0 {
				t.Fatalf("%d of %d runs, %d claims, %d figures", finished, s.Runs(), len(r.claims), len(r.Figures))
			}
			if strings.Count(text, "not reproduced") != len(r.claims) || strings.Contains(text, "NaN") || strings.Contains(text, "Inf") {
				t.Error(text)
			}
		})
	}
}

func TestStepGainsAreJudgedAgainstThePaper(t *testing.T) {
	v := addNineVariants(new(Study), "", "ring", 3, 0)
	largest := map[[2]string]float64{
		{"zero", "fixed"}: 0.3, {"zero", "spectral"}: 3,
		{"identity", "fixed"}: 2, {"identity", "spectral"}: 10,
		{"mixing", "spectral"}: 1,
	}
	for variant, cells := range v.cells {
		for _, c := range cells {
			c.trials = []*trial{{status: result.Diverged, trace: []point{{round: 9}}}}
			if c.settings.StepMax.Value <= largest[variant] {
				c.trials[0].status = reached
			}
		}
	}
	var c claim
	c.measured, c.held = v.gains("spectral", tenfold)
	want := "10 times with B = zero; at least 5 times with B = identity; the fixed step never converges with B = mixing"
	if c.measured != want || c.verdict() != "partly reproduced" {
		t.Errorf("%s: %s", c.verdict(), c.measured)
	}
}

func TestTheCostGapOfAQuadraticIsItsSquaredDistance(t *testing.T) {
	run := must(setup.New(config.Settings{Problem: "consensus"}, config.BuiltIn, setup.Numbered(5), 0))
	optimum := must(run.Problem().Optimum(nil))
	if gap := costGap(run, optimum)([]float64{1.25 * optimum[0]}); math.Abs(gap-0.25*0.25) > 1e-12 {
		t.Errorf("got %v", gap)
	}
}
