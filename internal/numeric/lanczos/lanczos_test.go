package lanczos

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestLargestMatchesAFullDecomposition(t *testing.T) {
	for seed := range uint64(50) {
		r := rand.New(rand.NewPCG(seed, 0))
		dim, unit := 1+r.IntN(40), math.Pow(10, 40*r.Float64()-20)
		a := mat.NewSymDense(dim, nil)
		for i := range dim {
			for j := range i + 1 {
				a.SetSym(i, j, unit*r.NormFloat64())
			}
		}
		var eigen mat.EigenSym
		if !eigen.Factorize(a, false) {
			t.Fatal("no decomposition")
		}
		want := max(slices.Max(eigen.Values(nil)), 0)
		got := Largest(dim, func(dst, v []float64) {
			mat.NewVecDense(dim, dst).MulVec(a, mat.NewVecDense(dim, v))
		}, Stop{Tol: 1e-14, MinSteps: dim, MaxSteps: 500})
		if math.Abs(got-want) > 1e-10*unit {
			t.Errorf("seed %d: %g, not %g", seed, got, want)
		}
	}
}
