package experiment

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/process/sim"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/internal/test/expect"
	"github.com/peeropt/peeropt/pkg/stepsize"
)

func smallSweep(methods ...string) Sweep {
	return Sweep{Settings: config.Settings{Agents: 6, Graph: "ring", Rounds: 2000, Seed: 1}, Methods: methods, Accuracy: 1e-5}
}

func sweep(t *testing.T, w Sweep) *Report {
	t.Helper()
	return expect.Must(expect.Must(w.Study(t.Context())).Run(t.Context(), func() {}))
}

func printed(r *Report) string {
	var text strings.Builder
	_ = r.Print(&text)
	return text.String()
}

func TestASweepAgreesWithSingleRuns(t *testing.T) {
	w := smallSweep("unified", "dgm-bb-c:inner=2")
	w.Seeds, w.Drops = []uint64{3, 4}, []float64{0.3}
	for _, c := range sweep(t, w).cells {
		for _, trial := range c.trials {
			errorAfter := func(rounds int) float64 {
				s := trial.settings
				s.Rounds = rounds
				cluster := sim.New(expect.Must(setup.New(s, config.BuiltIn, setup.Numbered(6), 0)), nil)
				r := expect.Must(cluster.Monitor, cluster.Run(t.Context()))
				ended := expect.Must(r.Result())
				r.AddTrueError(ended)
				return *ended.TrueError
			}
			last := trial.last()
			if trial.status != reached || math.Abs(errorAfter(last.round)-last.err) > 1e-12 || errorAfter(last.round-1) <= w.Accuracy {
				t.Errorf("%s: %s at %+v, but a single run has %g there", c.label, trial.status, last, errorAfter(last.round))
			}
			if perRound := max(2*trial.settings.Inner, 1); last.exchanges != perRound*last.round {
				t.Errorf("%s: %d exchanges in %d rounds", c.label, last.exchanges, last.round)
			}
		}
	}
}

func TestTheReportDoesNotDependOnTheCores(t *testing.T) {
	w := smallSweep("unified", "auto")
	w.Seeds, w.Settings.Lose = []uint64{1, 2, 3}, 0.05
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	alone := printed(sweep(t, w))
	runtime.GOMAXPROCS(4)
	if together := printed(sweep(t, w)); alone != together || strings.Count(alone, "3/3") != 2 {
		t.Errorf("on one core:\n%s\non four:\n%s", alone, together)
	}
}

func TestEveryEndingIsTold(t *testing.T) {
	w := smallSweep("diging", "auto", "diging:step-max=0.2/L")
	w.Settings.Problem, w.StepMaxes = "quadratic", []stepsize.Step{overL(1e300), overL(1e-4), overL(50)}
	var got []result.Status
	for _, c := range sweep(t, w).cells {
		got = append(got, c.trials[0].status)
	}
	if want := "[max_rounds diverged diverged reached reached]"; fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

func TestAnInvalidCombinationIsLeftOutWithItsReason(t *testing.T) {
	w := smallSweep("d-nc", "unified")
	w.Drops, w.Settings.Rounds = []float64{0.2, 0}, 10
	if r := sweep(t, w); len(r.cells) != 3 || !strings.Contains(printed(r), "Left out: --method d-nc needs a fixed graph") {
		t.Error(printed(r))
	}
}

func TestBadSweepsAreRefused(t *testing.T) {
	for reason, spoil := range map[string]func(*Sweep){
		`--method "adam" is unknown`:        func(w *Sweep) { w.Methods = []string{"unified", "adam"} },
		`"mixing" is not FLAG=VALUE`:        func(w *Sweep) { w.Methods = []string{"unified:mixing"} },
		`"drop" cannot be set`:              func(w *Sweep) { w.Methods = []string{"unified:drop=0"} },
		`"x" is not a value for inner`:      func(w *Sweep) { w.Methods = []string{"dgm-bb-c:inner=x"} },
		"--inner does not apply":            func(w *Sweep) { w.Methods = []string{"dgd:inner=2"} },
		"empty entry":                       func(w *Sweep) { w.Methods = []string{"dgd", ""} },
		"needs a fixed graph":               func(w *Sweep) { w.Methods, w.Drops = []string{"d-nc"}, []float64{0.1} },
		"--drops must be":                   func(w *Sweep) { w.Drops = []float64{0, math.NaN()} },
		"--accuracy must be":                func(w *Sweep) { w.Accuracy = 0 },
		"all numbers or all multiples of 1": func(w *Sweep) { w.StepMaxes = []stepsize.Step{overL(1), {Value: 1}} },
	} {
		w := smallSweep()
		spoil(&w)
		if _, err := w.Study(t.Context()); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
	}
}

// withRows deals a table with a column far from 0 to six agents. twin adds a copy of that column.
func withRows(t *testing.T, w Sweep, twin bool) Sweep {
	t.Helper()
	rng, text := rand.New(rand.NewPCG(1, 1)), ""
	for range 60 {
		a, b := 50+rng.NormFloat64(), rng.NormFloat64()
		if twin {
			text += fmt.Sprint(a, ",")
		}
		text += fmt.Sprintf("%v,%v,%v\n", a, b, 2*a-b+rng.NormFloat64())
	}
	path := filepath.Join(t.TempDir(), "rows.csv")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	for _, shard := range expect.Must(expect.Must(datafile.Read(path, datafile.Format{})).Split(6, "block", 1, columns.Options{})) {
		w.Inputs = append(w.Inputs, fit.Input{Table: shard})
	}
	w.Names = setup.Numbered(6)
	return w
}

func TestOwnDataIsMeasuredInItsOwnUnits(t *testing.T) {
	r := sweep(t, withRows(t, smallSweep("auto", "unified:precondition", "diging"), false))
	for k, want := range []result.Status{reached, reached, result.MaxRounds} {
		if got := r.cells[k].trials[0].status; got != want {
			t.Errorf("%s: %s, want %s", r.cells[k].label, got, want)
		}
	}
}

func TestOwnDataWithoutOneOptimumIsRefused(t *testing.T) {
	if _, err := withRows(t, smallSweep("unified"), true).Study(t.Context()); err == nil || !strings.Contains(err.Error(), "collinear") {
		t.Errorf("got %v", err)
	}
}

func TestCancellingStopsAStudy(t *testing.T) {
	w := smallSweep("unified", "dgd")
	w.Settings.Rounds, w.Accuracy = 1e11, 1e-9
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := expect.Must(w.Study(ctx)).Run(ctx, cancel); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestSettlingIgnoresDips(t *testing.T) {
	var swinging trial
	for k, err := range []float64{1, 1e-9, 0.5, 0.01, 0.02, 0.01, 0.01, 0.01, 0.01, 1e-9} {
		swinging.trace = append(swinging.trace, point{round: k + 1, err: err})
	}
	if coarse, fine := swinging.settling(rounds, 0.1), swinging.settling(rounds, 1e-6); coarse != 4 || kernel.Finite(fine) {
		t.Errorf("settled after %v and %v rounds", coarse, fine)
	}
}

func TestAMedianNeedsMostSeeds(t *testing.T) {
	never := math.Inf(1)
	for want, values := range map[string][]float64{
		"7": {7}, "5 (3 to 9)": {9, 3, 5}, "9 (3 or more)": {never, 3, 9}, "- (3 or more)": {3, never}, "-": {never, never},
	} {
		if got := spread(values); got != want {
			t.Errorf("%v gave %q, want %q", values, got, want)
		}
	}
}

func TestPatienceEndsOnlyARunWithoutProgress(t *testing.T) {
	w := smallSweep("dgd:step=fixed", "diging:step-max=0.05/L")
	w.Settings.Rounds = 20_000
	s := expect.Must(w.Study(t.Context()))
	for _, c := range s.cells {
		c.goal.patience = 300
	}
	expect.Must(s.Run(t.Context(), func() {}))
	if flat, slow := s.cells[0].trials[0], s.cells[1].trials[0]; flat.status != stalled || slow.status != reached || slow.last().round < 600 {
		t.Errorf("%s at %+v, and %s at %+v", flat.status, flat.last(), slow.status, slow.last())
	}
}
