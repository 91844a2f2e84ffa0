package sim

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
)

// wards deals the rows of testdata/folds.csv to three sites, as its column ward does.
func wards(t *testing.T) []fit.Input {
	text, err := os.ReadFile("testdata/folds.csv")
	if err != nil {
		t.Fatal(err)
	}
	header, rows, _ := strings.Cut(string(text), "\n")
	files := []string{header + "\n", header + "\n", header + "\n"}
	for line := range strings.Lines(rows) {
		files[line[0]-'1'] += line
	}
	return inputsOf(t, files...)
}

func near(got, want, tol float64) bool { return math.Abs(got-want) <= tol*math.Abs(want) }

// scripts/cv-reference.R made the rows and the numbers.
func TestCrossValidationMatchesGlmnet(t *testing.T) {
	var cases []struct {
		Formula, Loss, CV, Weights         string
		Penalties, Deviances, Coefficients []float64
		StdErrors                          []float64 `json:"std_errors"`
		Nonzero                            []int
		Best                               float64
	}
	text, err := os.ReadFile("testdata/folds.json")
	if err != nil || json.Unmarshal(text, &cases) != nil || len(cases) == 0 {
		t.Fatal("no reference: ", err)
	}
	for k, c := range cases {
		t.Run(c.Loss+" "+c.CV, func(t *testing.T) {
			r := resultOf(t, config.Settings{
				Columns: columns.Options{Formula: c.Formula, RowWeights: c.Weights, Folds: "fold"}, Loss: c.Loss, CV: c.CV, Tol: 1e-6, Mask: k%2 == 1,
			}, wards(t))
			if r.Status != result.Converged || len(r.Path) != len(c.Penalties) || !near(r.Penalty, c.Best, 1e-7) || relativeError(r.Coefficients, c.Coefficients) > 1e-4 {
				t.Fatalf("%s at %v, with %g of %d penalties; want %v with %g", r.Status, r.Coefficients, r.Penalty, len(r.Path), c.Coefficients, c.Best)
			}
			tol := 2e-5
			if c.Loss == "cox" {
				tol = 1e-4 // glmnet's own numbers are that ragged along the path
			}
			for j, p := range r.Path {
				if !near(p.Penalty, c.Penalties[j], 1e-7) || !near(p.Deviance, c.Deviances[j], tol) || p.Nonzero != c.Nonzero[j] ||
					len(c.StdErrors) > 0 && !near(p.StdError, c.StdErrors[j], 1e-3) {
					t.Fatalf("%+v, want %g with %d", p, c.Deviances[j], c.Nonzero[j])
				}
			}
		})
	}
}

func TestCrossValidationSaysThatItsRoundsRanOut(t *testing.T) {
	s := config.Settings{Columns: columns.Options{Formula: "ill ~ a + b"}, CV: config.Lasso, Tol: 1e-6, Rounds: 30}
	requireEnding(t, resultOf(t, s, wards(t)), result.MaxRounds, "too few for cross-validation")
}

func TestCrossValidationSurvivesItsLeader(t *testing.T) {
	s := config.Settings{Columns: columns.Options{Formula: "ill ~ a + b + c + d"}, CV: config.Lasso, Tol: 1e-6}
	calm := newHavoc(clusterOf(t, s, wards(t)), nil)
	want, _ := outcomeOf(t, calm.Cluster)
	// The last two fall in the refit.
	for seed, messages := range []int{calm.messages / 3, calm.messages / 2, calm.messages - 40, calm.messages - 30} {
		h := newHavoc(clusterOf(t, s, wards(t)), rand.New(rand.NewPCG(uint64(seed), 0)))
		h.after(messages, func() { h.crash(h.agents[0], 20*time.Second) })
		r, err := outcomeOf(t, h.Cluster)
		if err != nil || h.log == nil || r.Status != result.Converged || !near(r.Penalty, want.Penalty, 1e-9) || relativeError(r.Coefficients, want.Coefficients) > 1e-6 {
			t.Errorf("%v: %v, %+v", h.log, err, r)
		}
	}
}
