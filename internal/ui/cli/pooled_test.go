package cli

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/test/testenv"
)

// pooledCase is a public data set with its optimum, computed elsewhere from all rows in one place.
type pooledCase struct {
	Name         string
	Files, Flags []string
	X            []float64
	StdErrors    []float64 `json:"std_errors"`
}

func pooledCases(t *testing.T) (cases []pooledCase) {
	if testing.Short() {
		t.Skip("too slow for -short")
	}
	text, err := os.ReadFile(testenv.Shared(t, "data", "expected.json"))
	if err == nil {
		err = json.Unmarshal(text, &cases)
	}
	if err != nil || len(cases) == 0 {
		t.Fatalf("%d cases: %v", len(cases), err)
	}
	return cases
}

func (c pooledCase) fit(t *testing.T, more ...string) *result.Result {
	t.Helper()
	dir := t.TempDir()
	args := slices.Concat([]string{"sim", "--out", dir, "--drop", "0.25"}, c.Flags, more)
	for _, file := range c.Files {
		args = append(args, "--data", testenv.Shared(t, "data", file))
	}
	invoke(t, exitOK, args...)
	r := resultIn(t, dir)
	x := append(r.Coefficients, *r.Intercept)
	if len(x) != len(c.X) || !(kernel.Distance(x, c.X) <= 1e-5*kernel.Norm(c.X)) {
		t.Fatalf("the answer is %.20v, not %.20v", x, c.X)
	}
	for j, want := range c.StdErrors {
		if !(math.Abs(r.StdErrors[j]/want-1) <= 1e-4) {
			t.Errorf("standard error %d is %g, not %g", j, r.StdErrors[j], want)
		}
	}
	for j, want := range c.X {
		if slices.Contains(c.Flags, "--l1") && (want == 0) != (x[j] == 0) {
			t.Errorf("coefficient %d is %g, not %g", j, x[j], want)
		}
	}
	return r
}

const hardestSplit = "--agents 8 --split sorted --graph ring"

func TestDefaultsGiveThePooledOptimum(t *testing.T) {
	for _, c := range pooledCases(t) {
		t.Run(c.Name, func(t *testing.T) {
			flags, most := hardestSplit, 200
			if len(c.Files) > 1 {
				flags = "--graph ring"
			}
			if len(c.X) > 1000 {
				flags, most = flags+" --tol 1e-5", 1500
			}
			if r := c.fit(t, strings.Fields(flags)...); r.Exchanges > most {
				t.Errorf("%d exchanges, above %d", r.Exchanges, most)
			}
			if len(c.Files) == 1 && len(c.X) < 100 {
				c.fit(t, "--split", "sorted", "--graph", testenv.Shared(t, "data", "Geant2012.gml"))
			}
		})
	}
}

func TestFirstOrderMethodsGiveThePooledOptimum(t *testing.T) {
	for _, c := range pooledCases(t) {
		t.Run(c.Name, func(t *testing.T) {
			switch {
			case len(c.Files) > 1 || len(c.X) > 1000:
				t.Skip("not one narrow file")
			case slices.Contains(c.Flags, "--l1"):
				c.fit(t, strings.Fields(hardestSplit+" --method nids --drop 0 --precondition")...)
				return
			case c.Name == "heart":
				c.fit(t, strings.Fields(hardestSplit+" --method unified")...)
			}
			for lose, most := range map[string]int{"0": 600, "0.05": 1500} {
				if r := c.fit(t, strings.Fields(hardestSplit+" --method unified --precondition --lose "+lose)...); r.Exchanges > most {
					t.Errorf("%d exchanges with --lose %s, above %d", r.Exchanges, lose, most)
				}
			}
		})
	}
}

// The certified values are NIST's, from its Statistical Reference Datasets.
func TestLongleyToTenDigits(t *testing.T) {
	c := pooledCase{
		Files: []string{"Longley.dat"}, Flags: []string{"--label", "y", "--tol", "1e-10"},
		X: []float64{15.0618722713733, -0.0358191792925910, -2.02022980381683, -1.03322686717359, -0.0511041056535807, 1829.15146461355, -3482258.63459582},
	}
	for j, got := range c.fit(t, strings.Fields(hardestSplit)...).Coefficients {
		if !(math.Abs(got/c.X[j]-1) <= 1e-10) {
			t.Errorf("coefficient %d is %.15g, not %.15g", j, got, c.X[j])
		}
	}
}
