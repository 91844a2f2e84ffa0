package localcost

import (
	"math"

	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// preciseMargins returns the margins as rounded, and what the rounding leaves out.
func (r *separate) preciseMargins(x []float64) (margins, rest []float64) {
	margins, rest = make([]float64, r.rows.N), make([]float64, r.rows.N)
	for i := range margins {
		sum := r.combine(i, x)
		if r.rows.Offset != nil {
			sum.Add(1, r.rows.Offset[i])
		}
		margins[i], rest[i] = sum.Split()
	}
	return margins, rest
}

func (r *separate) preciseTerms(x []float64, softness float64) (value float64, slope, curve []float64) {
	margins, rest := r.preciseMargins(x)
	slope, curve = make([]float64, r.rows.N), make([]float64, r.rows.N)
	value = r.terms(margins, 0, slope, curve, softness)
	for i, d := range rest {
		value += d * (slope[i] + d*curve[i]/2)
		slope[i] += d * curve[i]
	}
	if r.family.Kinked != nil && softness == 0 {
		r.flattenKinks(x, margins, slope, curve)
	}
	return value, slope, curve
}

// flattenKinks puts on its flat side each row that only the rounding of x keeps off a kink. Such a row cannot make an optimum unique.
func (r *separate) flattenKinks(x, margins, slope, curve []float64) {
	moved, movedSlope, movedCurve := make([]float64, len(margins)), make([]float64, len(margins)), make([]float64, len(margins))
	for _, rounding := range []float64{-0x1p-52, 0x1p-52} {
		for i, margin := range margins {
			moved[i] = margin + rounding*r.bulk(i, x)
		}
		r.terms(moved, 0, movedSlope, movedCurve, 0)
		for i := range curve {
			if movedCurve[i] < curve[i] {
				slope[i], curve[i] = movedSlope[i], movedCurve[i]
			}
		}
	}
}

func (r *separate) EvalPrecise(x []float64, softness float64, basis curvature.Basis, out curvature.Precise) float64 {
	value, slope, curve := r.preciseTerms(x, softness)
	r.sumInBasis(slope, curve, basis, out)
	return value
}

func (r *separate) BoundPrecise(x []float64, basis curvature.Basis, out curvature.Precise) {
	r.sumInBasis(nil, r.greatestCurvatures(x), basis, out)
}

func (r *separate) Scatter(x []float64, basis curvature.Basis) ([]float64, int) {
	_, slope, _ := r.preciseTerms(x, 0)
	scores := make([]float64, r.rows.N)
	return r.sumScores(r.dim, basis, func(j int, c curvature.Combination) []float64 {
		for i := range scores {
			if c == nil {
				scores[i] = slope[i] * r.cell(i, j)
			} else {
				scores[i] = slope[i] * r.combine(i, c).Rounded()
			}
		}
		return scores
	})
}

// sumInBasis takes the ordinary sums, and then works out the entries of the replaced columns anew.
func (r *separate) sumInBasis(slope, curve []float64, basis curvature.Basis, out curvature.Precise) {
	// cross[k] is Aᵀ·diag(curve)·zₖ for the new column zₖ, and among[k][l] is zₖᵀ·diag(curve)·zₗ.
	pulls, cross, among, z := make([]float64, len(basis)), table(len(basis), r.dim), table(len(basis), len(basis)), table(len(basis), r.blockRows)
	weighted := make([]float64, r.blockRows)
	clear(out.Gradient)
	for lo := 0; lo < r.rows.N; lo += r.blockRows {
		n := min(r.blockRows, r.rows.N-lo)
		for k, c := range basis {
			for i := range n {
				z[k][i] = r.combine(lo+i, c).Rounded()
				weighted[i] = curve[lo+i] * z[k][i]
			}
			if out.Gradient != nil {
				pulls[k] += kernel.Dot(z[k][:n], slope[lo:])
			}
			if out.Hessian != nil {
				r.addRows(cross[k], lo, weighted[:n])
				for l := range k + 1 {
					among[k][l] += kernel.Dot(weighted[:n], z[l])
				}
			}
		}
		if out.Gradient != nil {
			r.addRows(out.Gradient, lo, slope[lo:lo+n])
		}
	}
	for k := 0; out.Gradient != nil && k < len(basis); k++ {
		out.Gradient[basis[k].Column()] = pulls[k]
	}
	if out.Hessian != nil {
		r.team.run(&query{x: make([]float64, r.dim), weights: curve}, &sums{packed: out.Hessian})
		r.replaceColumns(cross, among, basis, out)
	}
}

func (r *separate) replaceColumns(cross, among [][]float64, basis curvature.Basis, out curvature.Precise) {
	for j := range out.Diagonal {
		out.Diagonal[j] = out.Hessian[curvature.RowStart(r.dim, j)]
	}
	for k, c := range basis {
		for j, v := range cross[k] {
			out.Hessian[curvature.Entry(r.dim, j, c.Column())] = v
		}
	}
	for k, c := range basis {
		for l, earlier := range basis[:k+1] {
			out.Hessian[curvature.Entry(r.dim, earlier.Column(), c.Column())] = among[k][l]
		}
	}
}

// combine returns row i times weights, which may stop short of the last columns.
func (d *blocks) combine(i int, weights []float64) (sum kernel.Twofold) {
	features := weights[:min(len(weights), d.rows.Width)]
	if d.sparse {
		index, value := d.sparseRow(i)
		for k := 0; k < len(index) && int(index[k]) < len(features); k++ {
			sum.Add(value[k], features[index[k]])
		}
	} else {
		sum = kernel.TwofoldDot(features, d.denseFrom(i))
	}
	if len(weights) > len(features) {
		sum.Add(1, weights[len(features)])
	}
	return sum
}

// bulk adds up the sizes of the terms of row i's margin.
func (d *blocks) bulk(i int, x []float64) (size float64) {
	if d.intercept {
		size = math.Abs(x[d.rows.Width])
	}
	if !d.sparse {
		for j, v := range d.denseFrom(i)[:d.rows.Width] {
			size += math.Abs(v * x[j])
		}
		return size
	}
	index, value := d.sparseRow(i)
	for k, j := range index {
		size += math.Abs(value[k] * x[j])
	}
	return size
}

func table(rows, columns int) [][]float64 {
	t := make([][]float64, rows)
	for i := range t {
		t[i] = make([]float64, columns)
	}
	return t
}
