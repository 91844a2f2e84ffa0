package design

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/numeric/loss"
)

// Dims implements mat.Matrix.
func (r *Rows) Dims() (rows, columns int) { return r.N, r.Width }

// T implements mat.Matrix.
func (r *Rows) T() mat.Matrix { return mat.Transpose{Matrix: r} }

// At implements mat.Matrix.
func (r *Rows) At(i, j int) float64 {
	if len(r.Start) == 0 {
		return r.Dense[i*r.Width+j]
	}
	if at, found := slices.BinarySearch(r.Index[r.Start[i]:r.Start[i+1]], int32(j)); found {
		return r.Value[r.Start[i]+at]
	}
	return 0
}

// Margins returns aᵀw + c for every row, where x is w and then c, if there is an intercept.
func (r *Rows) Margins(x []float64) []float64 {
	margins, intercept := make([]float64, r.N), 0.0
	if len(x) > r.Width {
		intercept = x[r.Width]
	}
	if len(r.Start) == 0 {
		kernel.MulRows(margins, r.Dense, x[:r.Width], intercept)
		return margins
	}
	for i := range margins {
		for at := r.Start[i]; at < r.Start[i+1]; at++ {
			margins[i] += r.Value[at] * x[r.Index[at]]
		}
		margins[i] += intercept
	}
	return margins
}

// Outcomes returns what a loss needs to know of the rows beside their margins.
func (r *Rows) Outcomes() *loss.Outcomes {
	return &loss.Outcomes{Y: r.Y, Weights: r.Weights, Trials: r.Trials, Time: r.Time}
}
