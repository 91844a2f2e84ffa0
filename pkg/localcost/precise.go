package localcost

import (
	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

func (r *regression) EvalPrecise(x []float64, softness, ridge float64, basis curvature.Basis, out curvature.Precise) float64 {
	n := r.rows.N
	margins, rest, slope, curve := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range n {
		margins[i], rest[i] = r.combine(i, x).Split()
	}
	value := r.family.Terms(margins, r.rows.Y, slope, curve, softness)
	for i, d := range rest {
		value += d * (slope[i] + d*curve[i]/2)
		slope[i] += d * curve[i]
	}
	r.sumInBasis(slope, curve, ridge, basis, out)
	if ridge > 0 {
		w := x[:r.rows.Width]
		pull := append([]float64(nil), w...)
		for _, c := range basis {
			if part := c[:min(len(c), len(w))]; c.Column() < len(w) {
				pull[c.Column()] = kernel.TwofoldDot(part, w).Rounded()
			} else {
				pull = append(pull, kernel.TwofoldDot(part, w).Rounded())
			}
		}
		kernel.Axpy(ridge, pull, out.Gradient)
		value += ridge / 2 * kernel.Dot(w, w)
	}
	return value
}

func (r *regression) PreciseMargins(x []float64) []float64 {
	margins := make([]float64, r.rows.N)
	for i := range margins {
		margins[i] = r.combine(i, x).Rounded()
	}
	return margins
}

func (r *regression) BoundPrecise(ridge float64, basis curvature.Basis, out curvature.Precise) {
	r.sumInBasis(nil, r.greatestCurvatures(), ridge, basis, out)
}

// sumInBasis takes the ordinary sums, and then works out the entries of the replaced columns anew.
func (r *regression) sumInBasis(slope, curve []float64, ridge float64, basis curvature.Basis, out curvature.Precise) {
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
		r.replaceColumns(cross, among, ridge, basis, out)
	}
}

func (r *regression) replaceColumns(cross, among [][]float64, ridge float64, basis curvature.Basis, out curvature.Precise) {
	entry := func(i, j int) *float64 { return &out.Hessian[curvature.RowStart(r.dim, min(i, j))+max(i, j)-min(i, j)] }
	for j := range r.rows.Width {
		*entry(j, j) += ridge
	}
	for j := range out.Diagonal {
		out.Diagonal[j] = *entry(j, j)
	}
	penalised := func(c curvature.Combination) []float64 { return c[:min(len(c), r.rows.Width)] }
	for k, c := range basis {
		kernel.Axpy(ridge, penalised(c), cross[k])
		for j, v := range cross[k] {
			*entry(j, c.Column()) = v
		}
	}
	for k, c := range basis {
		for l, earlier := range basis[:k+1] {
			*entry(earlier.Column(), c.Column()) = among[k][l] + ridge*kernel.Dot(penalised(earlier), c)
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

func table(rows, columns int) [][]float64 {
	t := make([][]float64, rows)
	for i := range t {
		t[i] = make([]float64, columns)
	}
	return t
}
