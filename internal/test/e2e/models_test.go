package e2e

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/test/testenv"
)

// inR spells the name of a coefficient as R does.
var inR = strings.NewReplacer("=", "", "intercept", "(Intercept)", " ", "")

func TestPublicStudiesMatchR(t *testing.T) {
	beginHeavy(t)
	var cases []struct {
		Name, File    string
		Flags         []string
		Coefficients  map[string]float64
		StdErrors     map[string]float64 `json:"std_errors"`
		LogLikelihood float64            `json:"log_likelihood"`
	}
	if err := json.Unmarshal([]byte(read(t, testenv.Shared(t, "data", "models.json"))), &cases); err != nil || len(cases) == 0 {
		t.Fatal("no cases: ", err)
	}
	near := func(got, want float64) bool { return math.Abs(got-want) <= 1e-5*math.Abs(want) }
	for _, c := range cases {
		for _, faults := range []string{"", "--mask --drop 0.25"} {
			t.Run(c.Name+faults, func(t *testing.T) {
				out := t.TempDir()
				peeropt(t, slices.Concat([]string{"run", "--data", testenv.Shared(t, "data", c.File), "--out", out}, c.Flags, strings.Fields(faults))...).exits(0)
				r := load(t, out)
				if r.Intercept != nil {
					r.Features, r.Coefficients = append(r.Features, "intercept"), append(r.Coefficients, *r.Intercept)
				}
				if len(r.Features) != len(c.Coefficients) || !near(*r.LogLikelihood, c.LogLikelihood) {
					t.Fatalf("%v have the log-likelihood %v, want %v", r.Features, *r.LogLikelihood, c.LogLikelihood)
				}
				for name, want := range c.Coefficients {
					j := slices.IndexFunc(r.Features, func(ours string) bool { return inR.Replace(ours) == inR.Replace(name) })
					if j < 0 || !near(r.Coefficients[j], want) || !near(r.StdErrors[j], c.StdErrors[name]) || !near(math.Sqrt(r.Covariance[j][j]), c.StdErrors[name]) {
						t.Errorf("%s is %v ± %v in R; got %v, %v, %v", name, want, c.StdErrors[name], r.Features, r.Coefficients, r.StdErrors)
					}
				}
			})
		}
	}
}
