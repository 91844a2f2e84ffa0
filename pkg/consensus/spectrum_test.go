package consensus

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestSecondSingularMatchesDenseSVD(t *testing.T) {
	for _, name := range Graphs() {
		for _, size := range []int{1, 2, 3, 4, 5, 8, 9, 16, 25, 47, 130} {
			for _, weights := range []Weights{Metropolis, Lazy} {
				n := mustBuild(t, Spec{Graph: name, Agents: size, Seed: 3, Weights: weights})
				mean := mat.NewDense(size, size, nil)
				for round := range n.Window() {
					mean.Add(mean, n.Matrix(round))
				}
				mean.Apply(func(_, _ int, w float64) float64 { return w/float64(n.Window()) - 1/float64(size) }, mean)
				var svd mat.SVD
				if !svd.Factorize(mean, mat.SVDNone) {
					t.Fatal("the SVD failed")
				}
				if got, want := n.SecondSingular(), svd.Values(nil)[0]; !(math.Abs(got-want) < 1e-13 && got > 0) {
					t.Errorf("%s of %d, %s: %v, want %v", name, size, weights, got, want)
				}
			}
		}
	}
}

func TestSecondSingularOfLargeGraphsMatchesClosedForms(t *testing.T) {
	const size = 3000
	for name, want := range map[Graph]float64{
		"ring":          (1 + 2*math.Cos(2*math.Pi/size)) / 3,
		"path":          (1 + 2*math.Cos(math.Pi/size)) / 3,
		"star":          1 - 1.0/size,
		"directed-ring": cmplx.Abs(1+cmplx.Rect(1, 2*math.Pi/size)) / 2,
	} {
		got := mustBuild(t, Spec{Graph: name, Agents: size}).SecondSingular()
		if !(math.Abs(got-want) < 1e-12) {
			t.Errorf("%s: %v, want %v", name, got, want)
		}
	}
}

func TestSecondSingularOfAChangingGraphIsThatOfAllItsLinks(t *testing.T) {
	got := mustBuild(t, Spec{Cycle: cycleOf("0-1 2-3", "1-2 3-0"), Agents: 4, Drop: 0.5}).SecondSingular()
	if math.Abs(got-1.0/3) > 1e-14 {
		t.Errorf("%v, want 1/3 as for a ring of four", got)
	}
}
