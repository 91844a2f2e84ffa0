package localcost

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/numeric/curvature"
)

func benchmarkCost(b *testing.B, rows *design.Rows, eval func(c curvature.Cost, x, grad, out []float64)) {
	c := newRegression(rows, "logistic", 0, true)
	x := normals(rand.New(rand.NewPCG(1, 1)), c.Dim(), 0.1)
	grad, curvature := make([]float64, c.Dim()), make([]float64, min(curvature.PackedSize(c.Dim()), 1<<20))
	for b.Loop() {
		eval(c, x, grad, curvature)
	}
}

func gradientOnly(c curvature.Cost, x, grad, _ []float64) { c.Eval(x, grad) }
func withHessian(c curvature.Cost, x, grad, packed []float64) {
	curvature.EvalHessian(c, x, 0, grad, packed)
}
func withDiagonal(c curvature.Cost, x, grad, out []float64) {
	curvature.EvalDiagonal(c, x, 0, grad, out[:len(x)], out[len(x):2*len(x)])
}

func benchmarkDense(b *testing.B, eval func(c curvature.Cost, x, grad, out []float64)) {
	for _, n := range []int{2000, 25000, 200000} {
		b.Run(fmt.Sprintf("%dx100", n), func(b *testing.B) {
			benchmarkCost(b, denseRows(rand.New(rand.NewPCG(1, 2)), n, 100), eval)
		})
	}
}

// Run with -cpu 1 for one core.
func BenchmarkDenseLogisticGradient(b *testing.B) { benchmarkDense(b, gradientOnly) }
func BenchmarkDenseLogisticHessian(b *testing.B)  { benchmarkDense(b, withHessian) }

func BenchmarkOneRowGradient(b *testing.B) {
	for _, d := range []int{10, 10000} {
		b.Run(fmt.Sprint(d), func(b *testing.B) {
			benchmarkCost(b, denseRows(rand.New(rand.NewPCG(1, 2)), 1, d-1), gradientOnly)
		})
	}
}

// BenchmarkSparseLogistic has the shape of the a9a data set.
func BenchmarkSparseLogistic(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	rows := &design.Rows{N: 32561, Width: 123, Start: []int{0}}
	for range rows.N {
		for _, j := range slices.Sorted(slices.Values(rng.Perm(rows.Width)[:14])) {
			rows.Index, rows.Value = append(rows.Index, int32(j)), append(rows.Value, 1)
		}
		rows.Start, rows.Y = append(rows.Start, len(rows.Index)), append(rows.Y, float64(rng.IntN(2)))
	}
	b.Run("gradient", func(b *testing.B) { benchmarkCost(b, rows, gradientOnly) })
	b.Run("diagonal", func(b *testing.B) { benchmarkCost(b, rows, withDiagonal) })
	b.Run("hessian", func(b *testing.B) { benchmarkCost(b, rows, withHessian) })
}
