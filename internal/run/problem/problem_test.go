package problem

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/pkg/localcost"
)

func defaultSpec(t *testing.T, name string, seed uint64) Spec {
	t.Helper()
	d, err := Lookup(name)
	if err != nil {
		t.Fatal(err)
	}
	return Spec{Name: name, Agents: d.Agents, Dim: d.Dim, Seed: seed}
}

func gradient(c localcost.Cost, x []float64) []float64 {
	grad := make([]float64, len(x))
	c.Eval(x, grad)
	return grad
}

// expectOptimum checks that the agents' gradients cancel at Optimum, down to the rounding of their sum and of x.
func expectOptimum(t *testing.T, s Spec, skip func(int) bool) []float64 {
	t.Helper()
	x, err := s.Optimum(skip)
	if err != nil {
		t.Fatalf("%+v: %v", s, err)
	}
	total, pull := floats.ScaleTo(make([]float64, s.Dim), s.Ridge(), x), 0.0
	for i := range s.Agents {
		if skip == nil || !skip(i) {
			g := gradient(s.Local(i), x)
			floats.Add(total, g)
			pull += floats.Norm(g, 2) + floats.Norm(x, 2)
		}
	}
	if left := floats.Norm(total, 2); !(left <= 1e-14*pull) {
		t.Fatalf("%+v: gradient %g against a pull of %g", s, left, pull)
	}
	return x
}

func TestOptimaOfEveryProblem(t *testing.T) {
	for _, f := range families {
		for seed := range uint64(20) {
			s := defaultSpec(t, f.name, seed)
			whole, part := expectOptimum(t, s, nil), expectOptimum(t, s, func(i int) bool { return i == 7 })
			if slices.Equal(whole, part) {
				t.Errorf("%+v: leaving out an agent changed nothing", s)
			}
		}
	}
}

func TestOptimaOfOtherShapes(t *testing.T) {
	specs := []Spec{
		{Name: "logistic", Agents: 10000, Dim: 10},
		{Name: "logistic", Agents: 8, Dim: 10000},
		{Name: "logistic", Agents: 3, Dim: 1000000},
		{Name: "logistic", Agents: 250, Dim: 500},
		{Name: "quadratic", Agents: 3, Dim: 100},
		{Name: "huber", Agents: 20, Dim: 2000},
		{Name: "consensus", Agents: 5, Dim: 5000},
	}
	for _, name := range Names() {
		specs = append(specs, Spec{Name: name, Agents: 1, Dim: 1}, Spec{Name: name, Agents: 2, Dim: 3})
	}
	for _, s := range specs {
		t.Run(fmt.Sprint(s), func(t *testing.T) { expectOptimum(t, s, nil) })
	}
}

func TestHuberAtEveryDifficulty(t *testing.T) {
	for seed := range uint64(20) {
		for _, theta := range []float64{0.01, 1, 1000, maxTheta} {
			x := expectOptimum(t, Spec{Name: "huber", Agents: 20, Dim: 1, Seed: seed, Theta: theta}, nil)
			if x[0] >= 0 || x[0] < -1.1*theta {
				t.Errorf("θ = %v: the optimum %v is not with the larger group", theta, x)
			}
		}
	}
}

func TestUnpenalisedLogisticIsNeverSeparable(t *testing.T) {
	for seed := range uint64(200) {
		if x := expectOptimum(t, Spec{Name: "logistic-unpenalised", Agents: 8, Dim: 3, Seed: seed}, nil); floats.Norm(x, 2) > 1e3 {
			t.Errorf("seed %d: the optimum ran away to %v", seed, x)
		}
	}
}

func TestConsensusStartsAverageToTheOptimum(t *testing.T) {
	s, mean := defaultSpec(t, "consensus", 1), 0.0
	for i := range s.Agents {
		mean += s.Start(i)[0] / float64(s.Agents)
	}
	if x := expectOptimum(t, s, nil); math.Abs(x[0]-mean) > 1e-14 {
		t.Errorf("optimum %v, mean of the starts %v", x, mean)
	}
}

func TestQuadraticHasThePapersSpectrum(t *testing.T) {
	s := defaultSpec(t, "quadratic", 1)
	var spectrum, centres []float64
	for i := range s.Agents {
		c, a := s.Local(i), mat.NewSymDense(s.Dim, nil)
		packed := curvature.Bound(c, s.Start(i))
		for j := range s.Dim {
			packed = packed[copy(a.RawSymmetric().Data[j*s.Dim+j:(j+1)*s.Dim], packed):]
		}
		var eigen mat.EigenSym
		centre, err := Minimise([]localcost.Cost{c}, 0, 0)
		if !eigen.Factorize(a, false) || err != nil {
			t.Fatal("no spectrum or no centre:", err)
		}
		spectrum, centres = append(spectrum, eigen.Values(nil)...), append(centres, centre...)
	}
	for top, v := range map[float64][]float64{101: spectrum, 31: centres} {
		if low, high := slices.Min(v), slices.Max(v); low < 1 || low > 0.1*top || high < 0.9*top || high > top {
			t.Errorf("values from %v to %v should fill 1 to %v", low, high, top)
		}
	}
}

func TestSharesDependOnSeedAndAgentAlone(t *testing.T) {
	for _, f := range families {
		s, other := defaultSpec(t, f.name, 1), defaultSpec(t, f.name, 2)
		s.Theta, other.Theta = 0.1, 0.1
		share := func(s Spec, i int) []float64 {
			return append(gradient(s.Local(i), make([]float64, s.Dim)), s.Start(i)...)
		}
		first := share(s, 8)
		if slices.Equal(first, share(s, 9)) || slices.Equal(first, share(other, 8)) || !slices.Equal(first, share(s, 8)) {
			t.Errorf("%s: shares are not a function of seed and agent", f.name)
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, s := range map[string]Spec{
		"choose one of logistic, quadratic, huber, consensus": {Name: "lasso", Agents: 2, Dim: 2},
		"--agents must":            {Name: "logistic", Dim: 2},
		"not 0":                    {Name: "logistic", Agents: 2},
		"not 2000000000":           {Name: "logistic", Agents: 2, Dim: 2000000000},
		"theta":                    {Name: "huber", Agents: 2, Dim: 1, Theta: math.NaN()},
		"--dim can be at most 500": {Name: "quadratic", Agents: 2, Dim: 10000},
		"--dim can be at most 40":  {Name: "quadratic", Agents: 10000, Dim: 100},
		"at least 6 agents":        {Name: "logistic-unpenalised", Agents: 5, Dim: 3},
		"too large":                {Name: "logistic", Agents: 10000, Dim: 1000000},
		"every agent is left out":  {Name: "logistic", Agents: 2, Dim: 2},
	} {
		if _, err := s.Optimum(func(int) bool { return true }); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", s, err, want)
		}
	}
	if slices.Contains(Names(), "logistic-unpenalised") {
		t.Error("the hidden problem is listed")
	}
}
