package problem

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/internal/run/regression"
	"github.com/peeropt/peeropt/pkg/localcost"
)

type evalOnly struct{ localcost.Cost }

func oneCost(loss string, a, y []float64) []localcost.Cost {
	rows := &design.Rows{N: len(y), Width: len(a) / len(y), Dense: a, Y: y}
	return []localcost.Cost{regression.New(rows, familyOf(loss), true)}
}

func expectMinimiser(t *testing.T, costs []localcost.Cost, l2 float64, want []float64, tol float64) {
	t.Helper()
	for _, c := range []localcost.Cost{costs[0], evalOnly{costs[0]}} {
		got, err := Minimise([]localcost.Cost{c}, l2, len(want)-1)
		if err != nil {
			t.Fatalf("%T: %v", c, err)
		}
		if gap := floats.Distance(got, want, 2); !(gap <= tol*max(1, floats.Norm(want, 2))) {
			t.Fatalf("%T: the minimiser is off by %g", c, gap)
		}
	}
}

func TestMinimiseMatchesClosedForms(t *testing.T) {
	group := []float64{0, 0, 0, 0, 1, 1, 1, 1}
	expectMinimiser(t, oneCost("logistic", group, []float64{1, 0, 0, 0, 1, 1, 1, 0}), 0, []float64{math.Log(9), -math.Log(3)}, 1e-15)
	expectMinimiser(t, oneCost("poisson", group, []float64{1, 2, 2, 3, 1e6, 1e6, 3e6, 3e6}), 0, []float64{math.Log(1e6), math.Ln2}, 1e-10)
	expectMinimiser(t, oneCost("huber", nil, []float64{50, 50.5, 51, 1e6}), 0, []float64{50.5 + 1.0/3}, 1e-15)
	expectMinimiser(t, oneCost("squares", nil, []float64{0.1, 0.2, -0.3}), 0, []float64{0}, 1e-15)
}

func TestMinimiseMatchesQROnScaledColumns(t *testing.T) {
	const n, width = 50, 6
	rng := rand.New(rand.NewPCG(1, 1))
	a, y := uniform(rng, n*width, 1, 2), uniform(rng, n, 0, 1)
	stacked := mat.NewDense(n+width, width+1, nil)
	for k := range a {
		a[k] *= math.Pow(10, float64(k%width-2))
		stacked.Set(k/width, k%width, a[k])
		stacked.Set(k/width, width, 1)
		stacked.Set(n+k%width, k%width, 0.1)
	}
	var want mat.VecDense
	if err := want.SolveVec(stacked, mat.NewVecDense(n+width, append(y, make([]float64, width)...))); err != nil {
		t.Fatal(err)
	}
	expectMinimiser(t, oneCost("squares", a, y), 0.01, want.RawVector().Data, 1e-12)
}

func TestMinimiseWideDataMatchesItsDual(t *testing.T) {
	// For two rows, ridge regression puts w along their difference u.
	const width, l2 = 3000, 2.0
	a := uniform(rand.New(rand.NewPCG(2, 1)), 2*width, -1, 1)
	u := floats.SubTo(make([]float64, width), a[:width], a[width:])
	floats.Scale((5-1)/(floats.Dot(u, u)+2*l2), u)
	intercept := 3 - (floats.Dot(a[:width], u)+floats.Dot(a[width:], u))/2
	expectMinimiser(t, oneCost("squares", a, []float64{5, 1}), l2, append(u, intercept), 1e-14)
}

func TestMinimiseRefusesWhatHasNoAnswer(t *testing.T) {
	line := oneCost("squares", []float64{1, 2}, []float64{1, 2})
	for name, costs := range map[string][]localcost.Cost{
		"separable":        oneCost("logistic", []float64{-2, -1, 1, 2}, []float64{0, 0, 1, 1}),
		"partly separable": oneCost("logistic", []float64{0, 0, 0, 1, 1}, []float64{0, 1, 1, 1, 1}),
		"no counts":        oneCost("poisson", nil, []float64{0, 0}),
		"not finite":       oneCost("squares", nil, []float64{math.NaN()}),
		"mixed sizes":      append(line, oneCost("squares", nil, []float64{1})...),
		"no costs":         nil,
	} {
		if x, err := Minimise(costs, 0, 0); err == nil {
			t.Errorf("%s: got %v", name, x)
		}
	}
	if _, err := Minimise(line, 1, 3); err == nil {
		t.Error("a ridge on more variables than there are passed")
	}
}

func familyOf(name string) *loss.Family { return loss.Named(name, loss.Params{}) }
