package experiment

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/internal/test/expect"
	"github.com/peeropt/peeropt/pkg/method"
)

// In one round nothing converges, so no claim may be called reproduced for want of evidence against it.
func TestExperimentsCutShortReproduceNothing(t *testing.T) {
	for _, paper := range Papers() {
		if paper.Name == "methods" {
			continue // it makes no claim
		}
		t.Run(paper.Name, func(t *testing.T) {
			s := expect.Must(Reproduce(paper.Name, []uint64{1}))
			for _, c := range s.cells {
				c.settings.Rounds = 1
			}
			finished := 0
			r := expect.Must(s.Run(t.Context(), func() { finished++ }))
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
	run := expect.Must(setup.New(config.Settings{Problem: "consensus"}, config.BuiltIn, setup.Numbered(5), 0))
	optimum := expect.Must(run.Problem().Optimum(nil))
	if gap := costGap(run, optimum)([]float64{1.25 * optimum[0]}); math.Abs(gap-0.25*0.25) > 1e-12 {
		t.Errorf("got %v", gap)
	}
}

func TestTheComparisonCountsEachMethodsWork(t *testing.T) {
	s := expect.Must(Reproduce("methods", []uint64{1}))
	for _, c := range s.cells {
		c.goal.exchanges = 2500
	}
	rows := map[string][]string{}
	for _, row := range expect.Must(s.Run(t.Context(), func() {})).tables[0][1:] {
		rows[row[0]] = row[1:]
	}
	if len(rows) != len(method.Names()) || rows["nids"][3] != "refused" || rows["dgd"][0] != "-" {
		t.Fatalf("got %v", rows)
	}
	// A round has one gradient. An exchange has two messages, of so many vectors of 80 bytes; checks add a little to both.
	for name, each := range map[string]struct{ exchanges, vectors float64 }{"nids": {1, 1}, "extra": {2, 1}, "acc-gt": {1, 3}} {
		number := func(k int) float64 { return expect.Must(strconv.ParseFloat(rows[name][k], 64)) }
		bytes, gradients := number(0)*2*(50+80*each.vectors), number(0)/each.exchanges
		if 1000*number(1) < bytes || 1000*number(1) > 1.5*bytes || number(2) < gradients || number(2) > 1.25*gradients {
			t.Errorf("%s has %v, for about %v bytes and %v gradients", name, rows[name][:3], bytes, gradients)
		}
	}
}
