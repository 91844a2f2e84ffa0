package campaign

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/peeropt/peeropt/internal/run/result"
)

var (
	from     = flag.Uint64("from", 0, "first seed")
	problems = flag.Uint64("problems", 600, "number of problems for TestCampaign")
	models   = flag.Uint64("models", 50, "number of problems for TestModels")
	seeds    = flag.String("seeds", "", "run only these seeds, with commas between them")
	only     = flag.String("only", "", "run only the problems whose description holds this text")
)

type tally struct{ wellPosed, failed, illPosed, exchanges int }

func TestCampaign(t *testing.T) { campaign(t, *problems, draw) }

func TestModels(t *testing.T) { campaign(t, *models, drawModel) }

func campaign(t *testing.T, count uint64, draw func(seed uint64) *problem) {
	if testing.Short() {
		count = min(count, 60)
	}
	var mu sync.Mutex
	tallies, notes := map[string]*tally{"auto": {}, "unified": {}}, []string{}
	t.Run("seed", func(t *testing.T) {
		for seed := *from; seed < *from+count; seed++ {
			p := draw(seed)
			if !strings.Contains(p.String(), *only) || *seeds != "" && !slices.Contains(strings.Split(*seeds, ","), fmt.Sprint(seed)) {
				continue
			}
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				fit, err := p.fit(t)
				if err != nil {
					fit = &result.Result{Status: "refused", Message: err.Error()}
				}
				if p.hasNothingToEstimate() && len(fit.StdErrors) == 1 && math.IsNaN(fit.StdErrors[0]) {
					fit.Status = "not estimable"
				}
				want := truthOf(t, p, fit)
				if fit.Status == result.Converged {
					requirePromise(t, p, fit, want)
				}
				if fit.Aliased != nil {
					fit.Status, want = "aliased", truthOf(t, p, new(result.Result))
				}
				if fit.Status == result.Converged && p.lacksStdErrors(fit) {
					fit.Status = "without standard errors"
				}
				mu.Lock()
				defer mu.Unlock()
				switch sum := tallies[p.settings.Method]; {
				case want == nil:
					sum.illPosed++
				case fit.Status == result.Converged:
					sum.wellPosed, sum.exchanges = sum.wellPosed+1, sum.exchanges+fit.Exchanges
				default:
					sum.wellPosed, sum.failed = sum.wellPosed+1, sum.failed+1
					notes = append(notes, fmt.Sprintf("%s: %s after %d rounds: %s", p, fit.Status, fit.Rounds, fit.Message))
				}
			})
		}
	})
	for _, note := range notes {
		t.Log(note)
	}
	var all tally
	for method, sum := range tallies {
		t.Logf("%s failed on %d of %d well-posed problems, took %d exchanges on average, and did not converge on %d others",
			method, sum.failed, sum.wellPosed, sum.exchanges/max(sum.wellPosed-sum.failed, 1), sum.illPosed)
		all.failed, all.wellPosed = all.failed+sum.failed, all.wellPosed+sum.wellPosed
	}
	if all.failed > 0 && 200*all.failed >= max(all.wellPosed, 400) {
		t.Errorf("%d of %d well-posed problems failed, which is not under 0.5%%", all.failed, all.wellPosed)
	}
}

// truthOf solves the problem without the columns that the fit calls aliased.
func truthOf(t *testing.T, p *problem, fit *result.Result) *truth {
	rows, start := pool(p.without(fit.Aliased)), p.arranged(coefficients(fit), fit.Aliased)
	switch {
	case p.settings.Loss == "negbin" && start != nil && fit.Theta > 0:
		return rows.solveNegbin(t, start, 1/fit.Theta)
	case p.settings.Loss == "negbin" && start != nil:
		return rows.solveNegbin(t, start, 0)
	}
	rows.dispersion = 1 // if one dispersion has an optimum, all have
	return rows.solve(start)
}

// coefficients is nil unless the run converged.
func coefficients(fit *result.Result) []float64 {
	if fit.Status != result.Converged {
		return nil
	}
	x := slices.Clone(fit.Coefficients)
	if fit.Intercept != nil {
		x = append(x, *fit.Intercept)
	}
	return x
}

// requirePromise holds the answer and every agent to ten times the tolerance, in norm and in each coefficient.
func requirePromise(t *testing.T, p *problem, fit *result.Result, want *truth) {
	if want == nil {
		t.Fatalf("%s: converged, but there is no single optimum", p)
	}
	allowed, x := 10*p.settings.Tol, p.arranged(coefficients(fit), fit.Aliased)
	points := [][]float64{x}
	for _, a := range fit.Agents {
		points = append(points, p.arranged(a.X, fit.Aliased))
	}
	norm := floats.Norm(want.x, 2)
	if norm <= 1e-30*floats.Norm(want.stdErrors, 2) {
		norm = floats.Norm(want.stdErrors, 2) // no error is small beside an optimum of 0
	}
	for _, point := range points {
		if !(floats.Distance(point, want.x, 2) <= allowed*norm) {
			t.Fatalf("%s: converged at %v, not %v", p, point, want.x)
		}
	}
	for j, v := range want.x {
		if !(math.Abs(x[j]-v) <= allowed*max(math.Abs(v), want.stdErrors[j])) {
			t.Fatalf("%s: coefficient %d is %g, not %g ± %g", p, j, x[j], v, want.stdErrors[j])
		}
	}
	stdErrors := want.stdErrors
	if want.robust != nil {
		stdErrors = want.robust
	}
	for j, se := range p.arranged(fit.StdErrors, fit.Aliased) {
		if !(math.Abs(se/stdErrors[j]-1) <= 1e-5) && (!math.IsNaN(se) || stdErrors[j] != 0) {
			t.Fatalf("%s: standard error %d is %g, not %g", p, j, se, stdErrors[j])
		}
	}
	blamesRounding := slices.ContainsFunc(fit.Notes, func(note string) bool { return strings.Contains(note, "rounding errors spoil them") })
	if p.lacksStdErrors(fit) && !p.settings.Robust() && !blamesRounding {
		t.Fatalf("%s: no standard errors: %v", p, fit.Notes)
	}
}

// hasNothingToEstimate reports a Cox model of one constant column, which has no intercept to stand in for.
func (p *problem) hasNothingToEstimate() bool {
	return p.times != nil && p.width() == 1 && !slices.ContainsFunc(p.rows, func(row []float64) bool { return row[0] != p.rows[0][0] })
}

func (p *problem) lacksStdErrors(fit *result.Result) bool {
	s := p.settings
	return fit.StdErrors == nil && s.L1+s.L2 == 0 && s.Loss != "huber" && (!p.wide || s.Robust())
}
