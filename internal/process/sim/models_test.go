package sim

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
)

func withFormula(loss, formula string) config.Settings {
	return config.Settings{Loss: loss, Columns: columns.Options{Formula: formula}, Tol: 1e-6}
}

// In each formula the terms that R drops are those after the bar.
func TestAliasedColumnsAreLeftOutAsInR(t *testing.T) {
	for _, c := range [][2]string{
		{"squares", "size ~ a + b | I(2.54*a) + I(a - b)"},
		{"squares", "size ~ a + I(exposure + 1e9) | exposure"},
		{"logistic", "ill ~ I(1 - died) + a | died + I(0*a + 2020)"},
		{"poisson", "visits ~ offset(log(exposure)) + a + w | I(3 - w)"},
		{"negbin", "exposure ~ a | I(a/3)"},
		{"multinomial", "fold ~ a + I(1 - ill) | ill + I(a/3)"},
		{"cox", "Surv(days, died) ~ a + ill | I(7 - ill) + ward"},
	} {
		kept, dropped, _ := strings.Cut(c[1], " | ")
		want := resultOf(t, withFormula(c[0], kept), wards(t))
		for _, method := range []string{"auto", "unified"} {
			s := withFormula(c[0], kept+" + "+dropped)
			if s.Method, s.Precondition, s.Mask = method, method != "auto", method == "auto"; c[0] == "negbin" && s.Precondition {
				continue
			}
			r := resultOf(t, s, wards(t))
			if r.Status != result.Converged || !near(*r.AIC, *want.AIC, 1e-9) || len(r.Features) == len(want.Features) {
				t.Fatalf("%s, %s: %s: %s", c[1], method, r.Status, r.Message)
			}
			for j, name := range r.Features {
				k := slices.Index(want.Features, name)
				if k < 0 && (r.Coefficients[j] != 0 || !math.IsNaN(r.StdErrors[j]) || !math.IsNaN(r.Covariance[0][j])) ||
					k >= 0 && !(near(r.Coefficients[j], want.Coefficients[k], 1e-5) && near(r.StdErrors[j], want.StdErrors[k], 1e-5)) {
					t.Errorf("%s, %s: %s is %g ± %g", c[1], method, name, r.Coefficients[j], r.StdErrors[j])
				}
			}
		}
	}
}

// The rounding errors of large columns that cancel can pass for the small column's own spread.
func TestASmallDifferenceOfLargeColumnsIsAliased(t *testing.T) {
	for _, loss := range []string{"squares", "poisson"} {
		for shift := 100; shift < 2000; shift += 137 {
			s := withFormula(loss, fmt.Sprintf("visits ~ I(days + %d) + I(days + %[1]d + ill) + ill", shift))
			if r := resultOf(t, s, wards(t)); r.Status != result.Converged || !slices.Equal(r.Aliased, []string{"ill"}) {
				t.Errorf("%s, %s: %s without %q: %s", loss, s.Columns.Formula, r.Status, r.Aliased, r.Message)
			}
		}
	}
}

func TestAnOffsetWithoutItsLogarithmAliasesNothing(t *testing.T) {
	r, err := outcomeOf(t, clusterOf(t, withFormula("poisson", "visits ~ a + b + c + offset(70*ill*died*(days == 3))"), wards(t)))
	if err == nil && r.Aliased != nil || err != nil && !strings.Contains(err.Error(), "offset(log(") {
		t.Errorf("%v, %+v", err, r)
	}
}

func TestNoOptimumIsNeverConverged(t *testing.T) {
	for _, c := range [][3]string{
		{"cox", "Surv(days, died) ~ a + I(0 - days)", "monotone"},
		{"cox", "Surv(days, died) ~ a + I((1 - died)*ill)", "monotone"},
		{"multinomial", "fold ~ a + I(ill*(fold == 2))", "separable"},
		{"multinomial", "fold ~ a + I(ill*(fold > 1))", "separable"},
		{"negbin", "I(visits*ill) ~ a + ill", "separable"},
		{"logistic", "cbind(ill*exposure, 3) ~ a + ill + offset(b)", "separable"},
	} {
		s := withFormula(c[0], c[1])
		for _, s.Columns.RowWeights = range []string{"", "w"} {
			t.Run(c[1], func(t *testing.T) { requireEnding(t, resultOf(t, s, wards(t)), result.Diverged, c[2]) })
		}
	}
}

func TestAnInfiniteThetaGivesPoissonsFit(t *testing.T) {
	const formula = "I(5 + ill + died) ~ a"
	r, want := resultOf(t, withFormula("negbin", formula), wards(t)), resultOf(t, withFormula("poisson", formula), wards(t))
	if r.Theta != 0 || !near(*r.LogLikelihood, *want.LogLikelihood, 1e-12) || relativeError(r.StdErrors, want.StdErrors) > 1e-6 ||
		!strings.Contains(strings.Join(r.Notes, " "), "theta is infinite") {
		t.Errorf("%+v", r)
	}
}

// Dividing all weights by c adds log c for each event to the mean partial log-likelihood, which can then be positive.
func TestSmallWeightsGiveAPositivePartialLikelihood(t *testing.T) {
	const text = "days,died,a,w,small\n1,1,1,1,0.01\n2,1,0,1,0.01\n3,0,1,1,0.01\n4,1,1,1,0.01\n5,0,0,1,0.01\n"
	fitWith := func(weights string) *result.Result {
		s := withFormula("cox", "Surv(days, died) ~ a")
		s.Columns.RowWeights = weights
		return resultOf(t, s, inputsOf(t, text, text))
	}
	r, want := fitWith("small"), (*fitWith("w").LogLikelihood+6*math.Log(100))/100
	if want <= 0 || !near(*r.LogLikelihood, want, 1e-9) || !near(*r.Deviance, -2*want, 1e-9) || !near(*r.AIC, 2-2*want, 1e-9) {
		t.Errorf("log-likelihood %g, deviance %g and AIC %g; want the log-likelihood %g", *r.LogLikelihood, *r.Deviance, *r.AIC, want)
	}
}

// Columns of zeros change nothing but the solver, which then has no Hessians or only those of a working set.
func TestWideFitsMatchNarrowOnes(t *testing.T) {
	files := func(zeros int) (texts []string) {
		r := rand.New(rand.NewPCG(1, 15))
		for range 2 {
			var text strings.Builder
			for j := range zeros {
				fmt.Fprintf(&text, "z%d,", j)
			}
			text.WriteString("a,b,t,y,k,w\n")
			for range 40 {
				a := r.NormFloat64()
				fmt.Fprintf(&text, "%s%v,%v,%d,%d,%d,%v\n", strings.Repeat("0,", zeros), a, 100+r.NormFloat64(),
					1+int(3*r.ExpFloat64()*math.Exp(a)), min(r.IntN(4), 1), min(int(r.ExpFloat64()*math.Exp(a)), 2), 0.5+r.Float64())
			}
			texts = append(texts, text.String())
		}
		return texts
	}
	narrow, wide := inputsOf(t, files(0)...), inputsOf(t, files(2001)...)
	for loss, formula := range map[string]string{"cox": "Surv(t, y) ~ . - k", "multinomial": "k ~ . - t - y", "poisson": "k ~ . - t - y + offset(log(t))"} {
		for _, penalties := range [][2]float64{{0, 0}, {1, 0}, {0, 1}} {
			s := withFormula(loss, formula)
			s.L1, s.L2, s.Columns.RowWeights = penalties[0], penalties[1], "w"
			r, want := resultOf(t, s, wide), resultOf(t, s, narrow)
			if r.Status != result.Converged {
				t.Fatalf("%s with %v: %s", loss, penalties, r.Message)
			}
			var got []float64
			for _, name := range want.Features {
				got = append(got, r.Coefficients[slices.Index(r.Features, name)])
			}
			if relativeError(got, want.Coefficients) > 1e-5 || !near(*r.Deviance, *want.Deviance, 1e-6) {
				t.Errorf("%s with %v: %v, want %v", loss, penalties, got, want.Coefficients)
			}
		}
	}
}

func TestPublishedMethodsFitTheConvexModels(t *testing.T) {
	for loss, formula := range map[string]string{
		"cox": "Surv(days, died) ~ a + b", "multinomial": "fold ~ a + b", "poisson": "visits ~ a + offset(log(exposure))", "logistic": "cbind(visits, exposure) ~ a",
	} {
		s := withFormula(loss, formula)
		s.Columns.RowWeights, s.Columns.Cluster = "w", "exposure"
		want := resultOf(t, s, wards(t))
		for _, s.Method = range []string{"diging", "extra", "dgm-bb-c"} {
			if r := resultOf(t, s, wards(t)); r.Status != result.Converged || relativeError(r.StdErrors, want.StdErrors) > 1e-5 || relativeError(r.Coefficients, want.Coefficients) > 1e-5 {
				t.Errorf("%s under %s: %s: %s", loss, s.Method, r.Status, r.Message)
			}
		}
	}
}
