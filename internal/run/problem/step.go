package problem

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// softness keeps Huber's Hessian invertible where too few residuals are small.
const softness = 1e-8

// newtonStep solves H·step = −grad.
func (p *pool) newtonStep(x, grad []float64) ([]float64, error) {
	const widest, mostEntries = 1000, 1 << 25
	if p.dim > widest || len(p.costs)*p.dim*p.dim > mostEntries {
		return p.conjugateGradients(x, grad), nil
	}
	return p.cholesky(x, grad)
}

// cholesky scales the Hessian to a unit diagonal, and adds the least damping that lets it factor.
func (p *pool) cholesky(x, grad []float64) ([]float64, error) {
	d := p.dim
	hessian, packed := make([]float64, d*d), make([]float64, d*(d+1)/2)
	for _, c := range p.costs {
		curvature.EvalHessian(c, x, softness, p.part, packed)
		for i, rest := 0, packed; i < d; i, rest = i+1, rest[d-i:] {
			kernel.Axpy(1, rest[:d-i], hessian[i*d+i:])
		}
	}
	scale, step := p.vector(), p.vector()
	for i := range d {
		if i < p.penalised {
			hessian[i*d+i] += p.l2
		}
		scale[i] = 1
		if h := hessian[i*d+i]; h > 0 {
			scale[i] = 1 / math.Sqrt(h)
		}
		step[i] = -grad[i] * scale[i]
	}
	scaled := blas64.Symmetric{Uplo: blas.Upper, N: d, Stride: d, Data: make([]float64, d*d)}
	for damping := 0.0; damping < 1e6; damping = max(1e-14, 100*damping) {
		for i := range d {
			for j := i; j < d; j++ {
				scaled.Data[i*d+j] = hessian[i*d+j] * scale[i] * scale[j]
			}
			scaled.Data[i*d+i] += damping
		}
		if factor, ok := lapack64.Potrf(scaled); ok {
			lapack64.Potrs(factor, blas64.General{Rows: d, Cols: 1, Stride: 1, Data: step})
			for i := range d {
				step[i] *= scale[i]
			}
			return step, nil
		}
	}
	return nil, errors.New("central solver: the Hessian is not finite, or the cost is far from convex")
}

// preconditioner returns the inverse of the ridge plus a small share of the costs' diagonal. On wide
// data most directions have the ridge's curvature alone, and the whole diagonal would scatter them.
func (p *pool) preconditioner(x []float64) []float64 {
	inverse, diag, lastCol := p.vector(), p.vector(), p.vector()
	for _, c := range p.costs {
		curvature.EvalDiagonal(c, x, softness, p.part, diag, lastCol)
		kernel.Axpy(0.01, diag, inverse)
	}
	for j, h := range inverse {
		if j < p.penalised {
			h += p.l2
		}
		inverse[j] = 1
		if h > 0 {
			inverse[j] = 1 / h
		}
	}
	return inverse
}

func (p *pool) conjugateGradients(x, grad []float64) []float64 {
	hessians := make([]curvature.Operator, len(p.costs))
	for i, c := range p.costs {
		hessians[i] = curvature.HessianOperator(c, x, softness)
	}
	inverse, residual := p.preconditioner(x), slices.Clone(grad)
	step, direction, product := p.vector(), p.vector(), p.vector()
	goal, last := 0.0, math.Inf(1)
	for k := range 5000 {
		size := 0.0
		for j, r := range residual {
			size += r * r * inverse[j]
		}
		if k == 0 {
			goal = 1e-8 * size
		} else if size <= goal {
			break
		}
		for j, r := range residual {
			direction[j] = size/last*direction[j] - r*inverse[j]
		}
		clear(product)
		kernel.Axpy(p.l2, direction[:p.penalised], product)
		for _, multiply := range hessians {
			multiply(p.part, direction)
			kernel.Axpy(1, p.part, product)
		}
		curvature := kernel.Dot(direction, product)
		if !(curvature > 0) {
			if k == 0 {
				return direction
			}
			break
		}
		kernel.Axpy(size/curvature, direction, step)
		kernel.Axpy(size/curvature, product, residual)
		last = size
	}
	return step
}
