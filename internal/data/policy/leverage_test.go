package policy

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func normals(r *rand.Rand, rows, columns int) *mat.Dense {
	a := mat.NewDense(rows, columns, nil)
	a.Apply(func(int, int, float64) float64 { return r.NormFloat64() }, a)
	return a
}

func hatOf(a *mat.Dense) *hat {
	rows, columns := a.Dims()
	return newHat(matrix{rows, columns, func(i int, into []float64) { copy(into, a.RawRowView(i)) }})
}

func TestLeveragesAreThoseOfTheSVD(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, size := range [][3]int{{3, 5, 3}, {40, 6, 6}, {40, 9, 4}, {3 * blockRows, 40, 35}} {
		rows, columns, rank := size[0], size[1], size[2]
		var a, u mat.Dense
		a.Mul(normals(r, rows, rank), normals(r, rank, columns))
		var svd mat.SVD
		svd.Factorize(&a, mat.SVDThinU)
		svd.UTo(&u)
		for i, got := range hatOf(&a).leverages() {
			row := mat.NewVecDense(rank, u.RawRowView(i)[:rank])
			if want := mat.Dot(row, row); math.Abs(got-want) > 1e-10 {
				t.Fatalf("%v: row %d has %g, want %g", size, i, got, want)
			}
		}
	}
}

func TestAGroupIsFoundHoweverTheColumnsAreMixed(t *testing.T) {
	for seed := range uint64(60) {
		r := rand.New(rand.NewPCG(seed, 2))
		size, a := 1+int(seed%4), normals(r, 80, 6)
		if group := hatOf(a).singledOut(size); group != nil {
			t.Fatalf("seed %d: honest rows %v are taken for a group", seed, group)
		}
		want, faint := r.Perm(80)[:size], []float64{1, 1e-9}[seed/4%2]
		a.SetCol(0, mat.Col(nil, 1, a))
		for _, i := range want {
			a.Set(i, 0, a.At(i, 0)+faint*(1+r.Float64()))
		}
		var mixed mat.Dense
		mixed.Mul(a, normals(r, 6, 6))
		if got := hatOf(&mixed).singledOut(size); !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
			t.Errorf("seed %d: found %v, want %v", seed, got, want)
		}
		if got := hatOf(&mixed).singledOut(size - 1); size > 1 && got != nil {
			t.Errorf("seed %d: a group of %d is refused as %v", seed, size, got)
		}
	}
}
