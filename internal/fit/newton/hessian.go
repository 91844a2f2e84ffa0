package newton

import (
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// hessian is a Hessian in a basis, scaled to a unit diagonal, which removes the columns' units.
type hessian struct {
	dim   int
	basis curvature.Basis
	// scale is √Hⱼⱼ in the basis, and plain is the same without it. Both are 0 for a coordinate without curvature.
	scale, plain []float64
	// gross is the size of the terms that cancel in each column of the basis.
	gross []float64
	unit  []float64 // row-major
	// roots, if not nil, are vectors whose inner products give unit with more digits than it holds.
	roots [][]float64
	means centring
	// rootAmplification is that of the sums behind roots.
	rootAmplification float64
}

// newHessian takes Totals.Curvature for a request in that basis.
func newHessian(sums []float64, dim int, basis curvature.Basis) *hessian {
	c := &hessian{dim: dim, basis: basis, scale: make([]float64, dim), unit: make([]float64, dim*dim)}
	for i, at := 0, 0; i < dim; i, at = i+1, at+dim-i {
		c.scale[i] = root(sums[at])
	}
	c.plain, c.gross = slices.Clone(c.scale), slices.Clone(c.scale)
	for j := 0; j < dim && len(basis) > 0; j++ {
		c.plain[j] = root(sums[Hessian.Numbers(dim)+j])
	}
	for _, combination := range basis {
		j := combination.Column()
		c.gross[j] = 0
		for k, weight := range combination {
			c.gross[j] += math.Abs(weight) * c.plain[k]
		}
		c.scale[j] = max(c.scale[j], negligible*c.gross[j]/2)
	}
	for i, at := 0, 0; i < dim; i++ {
		for j := i; j < dim; j, at = j+1, at+1 {
			if s := c.scale[i] * c.scale[j]; s > 0 {
				c.unit[i*dim+j], c.unit[j*dim+i] = sums[at]/s, sums[at]/s
			}
		}
	}
	return c
}

// root treats a curvature near underflow as none, since its inverse would not be finite.
func root(sums float64) float64 {
	if sums < 1e-200 {
		return 0
	}
	return math.Sqrt(sums)
}

func (c *hessian) row(i int) []float64 { return c.unit[i*c.dim : (i+1)*c.dim] }

// curved lists the coordinates that have curvature.
func (c *hessian) curved() []int {
	var out []int
	for j, s := range c.scale {
		if s > 0 {
			out = append(out, j)
		}
	}
	return out
}

// factorise needs all curved coordinates if there is a basis.
func (c *hessian) factorise(on []int) *factor {
	f := newFactor(c.dim, on, c.scale)
	if f.basis, f.means = c.basis, c.means; c.roots != nil {
		return f.orthogonalise(c.roots)
	}
	return f.cholesky(c.unit, func(j int) float64 { return max(minPivot, negligible*c.gross[j]/c.scale[j]) })
}

// unresolved reports whether some column of f only looks dependent, perhaps, for want of digits in the sums.
func (c *hessian) unresolved(f *factor) bool {
	for a := range f.on {
		if f.dependent[a] && f.lower[a][a] == minPivot {
			return true
		}
	}
	return false
}

// rebased returns a basis that replaces each column of which f's earlier ones leave little.
func (c *hessian) rebased(f *factor) curvature.Basis {
	const little = 0.1
	columns := c.basis.ByColumn(c.dim)
	for a, j := range f.on {
		if pivot := f.lower[a][a]; pivot < little && (!f.dependent[a] || pivot == minPivot) {
			combination := f.axis(a)[:j+1]
			kernel.Scale(1/combination[j], combination)
			if combination[j] = 1; kernel.Bounded(combination, Huge) {
				columns[j] = combination
			}
		}
	}
	return slices.DeleteFunc(columns, func(c curvature.Combination) bool { return c == nil })
}

// squareRoot returns the columns of a triangle R with RᵀR = H outside the basis. Column j has j + 1 entries.
func (c *hessian) squareRoot(f *factor) [][]float64 {
	columns := make([][]float64, c.dim)
	for j := range columns {
		columns[j] = make([]float64, j+1)
	}
	for a, j := range f.on {
		for b, v := range f.lower[a] {
			if !f.dependent[b] {
				columns[j][f.on[b]] = v * f.scale[a]
			}
		}
	}
	for _, combination := range c.basis {
		j := combination.Column()
		for k, weight := range combination[:j] {
			kernel.Axpy(-weight, columns[k], columns[j])
		}
	}
	return columns
}

// withoutBasis returns the same curvature in the model's own coordinates, where any subset of them can be factored.
// Only the intercepts change when the columns are centred, and that spares a lasso their offsets.
func (c *hessian) withoutBasis(penalised int) *hessian {
	if len(c.basis) == 0 {
		return c
	}
	f := c.factorise(c.curved())
	out := centredHessian(c.squareRoot(f), penalised)
	out.rootAmplification = f.amplification()
	return out
}

// centredHessian takes the columns of a triangular square root, and overwrites them.
func centredHessian(roots [][]float64, penalised int) *hessian {
	dim := len(roots)
	c := &hessian{dim: dim, unit: make([]float64, dim*dim), roots: roots}
	for intercept := dim - 1; intercept >= penalised && kernel.Norm(roots[intercept]) > 0; intercept-- {
		ones, means := roots[intercept], make([]float64, intercept)
		for j, column := range roots[:intercept] {
			means[j] = kernel.Dot(column, ones) / kernel.Dot(ones, ones)
			roots[j] = append(column, make([]float64, dim-len(column))...)
			kernel.Axpy(-means[j], ones, roots[j])
		}
		c.means = append(c.means, means)
	}
	c.scale = normalise(roots)
	c.plain, c.gross = c.scale, c.scale
	for i, column := range roots {
		for j, earlier := range roots[:i+1] {
			c.unit[i*dim+j] = kernel.Dot(earlier, column)
			c.unit[j*dim+i] = c.unit[i*dim+j]
		}
	}
	return c
}

// centring has, for each intercept from the last, the multiples of its column that were taken off all earlier columns.
type centring [][]float64

// gradient returns one for the centred columns.
func (c centring) gradient(g []float64) []float64 {
	g = slices.Clone(g)
	for _, means := range c {
		kernel.Axpy(-g[len(means)], means, g)
	}
	return g
}

// undo turns a step for the centred columns into one for the model's.
func (c centring) undo(step []float64) {
	for _, means := range slices.Backward(c) {
		step[len(means)] -= kernel.Dot(means, step)
	}
}

// normalise scales the vectors that are not zero to length 1, and returns the lengths that they had.
func normalise(vectors [][]float64) []float64 {
	lengths := make([]float64, len(vectors))
	for j, v := range vectors {
		if lengths[j] = kernel.Norm(v); lengths[j] > 0 {
			kernel.Scale(1/lengths[j], v)
		}
	}
	return lengths
}
