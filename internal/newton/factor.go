package newton

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/peeropt/peeropt/internal/kernel"
)

// minPivot is the least share of a column that the columns before it must leave unexplained.
// Exactly collinear columns leave about 1e-15, the rounding error of the Hessian's sums.
const minPivot = 1e-12

// curvature is a Hessian scaled to a unit diagonal, which removes the columns' units.
type curvature struct {
	dim   int
	scale []float64 // √Hⱼⱼ, or 0 for a coordinate without curvature
	unit  []float64 // row-major
}

func newCurvature(packed []float64, dim int) *curvature {
	c := &curvature{dim: dim, scale: make([]float64, dim), unit: make([]float64, dim*dim)}
	for i, at := 0, 0; i < dim; i, at = i+1, at+dim-i {
		c.scale[i] = math.Sqrt(max(packed[at], 0))
	}
	for i, at := 0, 0; i < dim; i++ {
		for j := i; j < dim; j, at = j+1, at+1 {
			if s := c.scale[i] * c.scale[j]; s > 0 {
				c.unit[i*dim+j], c.unit[j*dim+i] = packed[at]/s, packed[at]/s
			}
		}
	}
	return c
}

func (c *curvature) row(i int) []float64 { return c.unit[i*c.dim : (i+1)*c.dim] }

// curved lists the coordinates that have curvature.
func (c *curvature) curved() []int {
	var out []int
	for j, s := range c.scale {
		if s > 0 {
			out = append(out, j)
		}
	}
	return out
}

// along returns vᵀHv.
func (c *curvature) along(v []float64) (sum float64) {
	scaled := make([]float64, c.dim)
	for j := range scaled {
		scaled[j] = v[j] * c.scale[j]
	}
	for i, s := range scaled {
		sum += s * kernel.Dot(c.row(i), scaled)
	}
	return sum
}

// factor is the Cholesky factor U of a curvature on some of its coordinates.
type factor struct {
	on    []int
	upper blas64.Triangular
}

// factorise returns nil if the block on those coordinates, plus damping·I, is singular.
func (c *curvature) factorise(on []int, damping float64) *factor {
	n := len(on)
	block := blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: max(n, 1), Data: make([]float64, n*n)}
	for a, i := range on {
		for b := a; b < n; b++ {
			block.Data[a*n+b] = c.unit[i*c.dim+on[b]]
		}
		block.Data[a*n+a] += damping
	}
	upper, ok := lapack64.Potrf(block)
	for a := 0; ok && a < n; a++ {
		ok = upper.Data[a*n+a]*upper.Data[a*n+a] > minPivot
	}
	if !ok {
		return nil
	}
	return &factor{on, upper}
}

// damped factorises with the least damping that works, and says whether it needed any.
func (c *curvature) damped(on []int) (f *factor, damped bool) {
	f = c.factorise(on, 0)
	// A cost that is not convex can need a great deal, but never more than its entries allow.
	for damping := 1e-8; f == nil; damping *= 10 {
		f, damped = c.factorise(on, min(damping, math.MaxFloat64)), true
	}
	return f, damped
}

// solve returns the block's inverse times rhs. Both are full length, and the result is 0 outside the block.
func (f *factor) solve(rhs []float64) []float64 {
	out := make([]float64, len(rhs))
	if len(f.on) == 0 {
		return out
	}
	v := blas64.Vector{N: len(f.on), Inc: 1, Data: make([]float64, len(f.on))}
	for a, j := range f.on {
		v.Data[a] = rhs[j]
	}
	blas64.Trsv(blas.Trans, f.upper, v)
	blas64.Trsv(blas.NoTrans, f.upper, v)
	for a, j := range f.on {
		out[j] = v.Data[a]
	}
	return out
}

// inverse returns H⁻¹v on the factor's coordinates, in the problem's own units.
func (c *curvature) inverse(f *factor, v []float64) []float64 {
	scaled := make([]float64, c.dim)
	for _, j := range f.on {
		scaled[j] = v[j] / c.scale[j]
	}
	out := f.solve(scaled)
	for _, j := range f.on {
		out[j] /= c.scale[j]
	}
	return out
}
