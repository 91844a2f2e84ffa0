package campaign

import (
	"math"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
)

// The rounding of a huge intercept keeps one row just within delta, though the objective is level there.
func TestRoundingHidesNoLevelObjective(t *testing.T) {
	p := draw(19140)
	if _, err := p.fit(t); err == nil || !strings.Contains(err.Error(), "no single answer is best") {
		t.Errorf("%s: %v", p, err)
	}
}

func TestHardProblemsConverge(t *testing.T) {
	for name, seeds := range map[string][]uint64{
		"counts that start far below their curvature": {6768, 18471, 18603},
		"an optimum of 0 beside a large column":       {11750, 19380},
		"no residual within delta after one step":     {2380},
		"no point that has the optimum's Hessian":     {17678},
	} {
		for _, seed := range seeds {
			p := draw(seed)
			fit, err := p.fit(t)
			if err != nil || fit.Status != result.Converged {
				t.Fatalf("%s (%s): %v, %+v", name, p, err, fit)
			}
			requirePromise(t, p, fit, truthOf(t, p, fit))
		}
	}
}

// An extreme cell makes a wall that no Hessian shows from afar, and that throws first-order iterates far off.
func TestAdviceAfterAnOvershootWorks(t *testing.T) {
	for _, seed := range []uint64{2616, 3270, 3456} {
		p := drawModel(seed)
		fit, err := p.fit(t)
		if err == nil && fit.Status != result.Converged && strings.Contains(fit.Message, "--method auto") {
			p.settings.Method, p.settings.Precondition = "auto", false
			fit, err = p.fit(t)
		}
		if err != nil || fit.Status != result.Converged {
			t.Fatalf("%s: %v, %+v", p, err, fit)
		}
		requirePromise(t, p, fit, truthOf(t, p, fit))
	}
}

// In a balanced design without an effect, every coefficient is 0 but for rounding, and has no digits to get right.
func TestOptimumOfZero(t *testing.T) {
	for _, method := range []string{"auto", "unified"} {
		p := &problem{settings: config.Settings{Agents: 3, Graph: "ring", Tol: 1e-6, Loss: "squares", Method: method, Precondition: method != "auto"}}
		for i := range 72 {
			p.rows = append(p.rows, []float64{2000 + float64(i/36)/1000, float64(i/6%3) * 1e6})
			p.labels = append(p.labels, float64(i%6)-2.5)
		}
		fit, err := p.fit(t)
		if err != nil || fit.Status != result.Converged {
			t.Fatalf("%s: %v, %+v", method, err, fit)
		}
		for j, v := range coefficients(fit) {
			if !(math.Abs(v) <= 1e-5*fit.StdErrors[j]) {
				t.Errorf("%s: coefficient %d is %g ± %g", method, j, v, fit.StdErrors[j])
			}
		}
	}
}
