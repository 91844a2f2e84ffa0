package stepsize

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

func TestSpectral(t *testing.T) {
	bounds := Bounds{Min: 0.01, Max: 2}
	for name, c := range map[string]struct{ ss, sy, lag, want float64 }{
		"neighbours that move alike leave the inverse curvature": {4, 20, 0, 0.2},
		"neighbours that lag shorten the step":                   {4, 20, 6, 0.125},
		"negative curvature gives the longest step":              {4, -1, 0, 2},
		"high curvature gives the shortest step":                 {1, 1e6, 0, 0.01},
		"an agent that did not move keeps its step":              {0, 0, 1, 0.5},
		"overflow keeps the step":                                {math.Inf(1), math.Inf(1), 0, 0.5},
	} {
		if got := Spectral(0.5, c.ss, c.sy, c.lag, bounds); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestArmijoTakesTheLongestHalvingThatDescends(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// Along the gradient of h·x²/2, the condition holds exactly for steps up to 2(1 − c)/h.
		h, bounds := rapid.Float64Range(0.1, 1e4).Draw(t, "curvature"), Bounds{Min: 1e-9, Max: rapid.Float64Range(1e-3, 50).Draw(t, "max")}
		step := Armijo(h/2, h*h, func(step float64) float64 { return h / 2 * (1 - step*h) * (1 - step*h) }, bounds)
		if longest := 2 * 0.999 / h; step > longest*(1+1e-9) || step != bounds.Max && 2*step < longest*(1-1e-9) {
			t.Fatalf("took %v where the longest is %v", step, longest)
		}
	})
}

func TestArmijoEndsAtTheShortestStep(t *testing.T) {
	if got := Armijo(1, 1, func(float64) float64 { return math.Inf(1) }, Bounds{Min: 0.3, Max: 1}); got != 0.3 {
		t.Errorf("got %v", got)
	}
}

func TestBarzilaiBorweinLiesBetweenTheInverseCurvatures(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const low, high = 2.0, 50.0
		a, b := rapid.Float64Range(0.01, 1).Draw(t, "a"), rapid.Float64Range(-1, 1).Draw(t, "b")
		ss, sy, yy := a*a+b*b, low*a*a+high*b*b, low*low*a*a+high*high*b*b
		long, short := BarzilaiBorwein(7, ss, sy, yy, true, 10), BarzilaiBorwein(7, ss, sy, yy, false, 10)
		if short < 1/high-1e-12 || short > long+1e-12 || long > 1/low+1e-12 {
			t.Fatalf("short %v, long %v", short, long)
		}
		if capped := BarzilaiBorwein(7, ss, sy, yy, true, 0.01); capped != 0.01 {
			t.Fatalf("the cap gave %v", capped)
		}
	})
}

func TestBarzilaiBorweinKeepsItsStepWithoutCurvature(t *testing.T) {
	for _, sy := range []float64{0, -1, math.NaN()} {
		if got := BarzilaiBorwein(7, 1, sy, 1, true, 10); got != 7 {
			t.Errorf("sᵀy = %v gave %v", sy, got)
		}
	}
}

func TestStepsAreReadAsTyped(t *testing.T) {
	for text, want := range map[string]Step{
		"0.1": {0.1, false}, "1/4": {0.25, false}, "3/L": {3, true}, "3 / l": {3, true}, "1/2L": {0.5, true}, "1/(2*L)": {0.5, true},
	} {
		var got, again Step
		err := got.UnmarshalText([]byte(text))
		if err != nil || got != want || again.UnmarshalText([]byte(got.String())) != nil || again != want {
			t.Errorf("%s is %v, and then %v: %v", text, got, again, err)
		}
	}
	for _, text := range []string{"", "0", "-1", "NaN", "Inf", "L", "3L", "3/", "1/0", "1/0L", "3/M"} {
		if got := new(Step); got.UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q is taken for %v", text, got)
		}
	}
}
