package consensus

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/peeropt/peeropt/internal/test/expect"
)

func TestPushWeightsOnAnUnbalancedGraph(t *testing.T) {
	n := mustBuild(t, Spec{Agents: 3, Cycle: cycleOf("0>1 1>2 2>0 0>2"), Weights: Push})
	w := n.Matrix(0)
	if want := mat.NewDense(3, 3, []float64{1.0 / 3, 0, 0.5, 1.0 / 3, 0.5, 0, 1.0 / 3, 0.5, 0.5}); !mat.EqualApprox(w, want, 1e-15) {
		t.Errorf("W =\n%v", mat.Formatted(w))
	}
	for i, want := range [][2]float64{{1, 5.0 / 6}, {2.0 / 3, 47.0 / 72}, {4.0 / 3, 1}} {
		if mean, least := n.Mass(i); math.Abs(mean-want[0]) > 1e-9 || math.Abs(least-want[1]) > 0.02 {
			t.Errorf("agent %d has the mass %v, and at least %v", i, mean, least)
		}
	}
	checkRoundTrip(t, n)
}

func TestPushMixesByTheSecondEigenvalue(t *testing.T) {
	for _, graph := range []Graph{Ring, Star, Geometric, DirectedRing} {
		n := mustBuild(t, Spec{Agents: 12, Graph: graph, Weights: Push})
		var eigen mat.Eigen
		eigen.Factorize(n.Matrix(0), mat.EigenNone)
		var moduli []float64
		for _, v := range eigen.Values(nil) {
			moduli = append(moduli, cmplx.Abs(v))
		}
		slices.Sort(moduli)
		if got, want := 1-n.SecondSingular(), 1-moduli[10]; math.Abs(got/want-1) > 0.05 {
			t.Errorf("%s: the gap is %v, not %v", graph, got, want)
		}
	}
}

func TestPushNeedsAPathEachWay(t *testing.T) {
	for links, want := range map[string]string{
		"0>1 1-2": "no path leads from agents 1, 2 to agent 0",
		"0-1 2>1": "no path leads from agents 0, 1 to agent 2",
	} {
		_, err := New(Spec{Agents: 3, Cycle: cycleOf(links), Weights: Push})
		expect.Error(t, err, want)
	}
}
