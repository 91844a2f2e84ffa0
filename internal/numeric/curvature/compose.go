package curvature

import (
	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// Map is a square matrix T. Its methods are never given a dst that overlaps their input.
type Map interface {
	// Apply sets dst to T·y.
	Apply(dst, y []float64)
	// Transpose sets dst to Tᵀ·g.
	Transpose(dst, g []float64)
}

// Compose returns the cost y ↦ c(origin + T·y), where a nil origin is 0. Its Hessian and bounds follow from c's, at the price of
// one product for each column. EvalDiagonal declines it, since no single pass gives the diagonal.
func Compose(c Cost, m Map, origin []float64) Cost {
	return &composed{inner: analyse(c), m: m, origin: origin, x: make([]float64, c.Dim()), g: make([]float64, c.Dim())}
}

type composed struct {
	inner  Analytic
	m      Map
	origin []float64
	x, g   []float64
}

func (c *composed) Dim() int    { return len(c.x) }
func (c *composed) Exact() bool { return c.inner.Exact() }

func (c *composed) Eval(y, grad []float64) float64 {
	c.m.Apply(c.x, y)
	kernel.Axpy(1, c.origin, c.x)
	if grad == nil {
		return c.inner.Eval(c.x, nil)
	}
	value := c.inner.Eval(c.x, c.g)
	c.m.Transpose(grad, c.g)
	return value
}

func (c *composed) EvalHessian(y []float64, softness float64, grad, packed []float64) float64 {
	inner := make([]float64, len(packed))
	value := c.inner.EvalHessian(c.point(y), softness, c.g, inner)
	c.m.Transpose(grad, c.g)
	pack(packed, c.through(packedOperator(inner)), len(y))
	return value
}

func (c *composed) point(y []float64) []float64 {
	x := make([]float64, len(y))
	c.m.Apply(x, y)
	kernel.Axpy(1, c.origin, x)
	return x
}

// through returns Tᵀ·op·T.
func (c *composed) through(op Operator) Operator {
	return func(dst, v []float64) {
		c.m.Apply(c.x, v)
		op(c.g, c.x)
		c.m.Transpose(dst, c.g)
	}
}

func (c *composed) EvalDiagonal(y []float64, _ float64, grad, diag, lastCol []float64) (float64, bool) {
	return withoutDiagonal(c, y, grad, diag, lastCol)
}

func (c *composed) HessianOperator(y []float64, softness float64) Operator {
	return c.through(c.inner.HessianOperator(c.point(y), softness))
}

func (c *composed) BoundOperator(y []float64) Operator {
	return c.through(c.inner.BoundOperator(c.point(y)))
}

func (c *composed) Bound(y []float64) []float64 {
	packed := make([]float64, PackedSize(len(y)))
	pack(packed, c.through(packedOperator(c.inner.Bound(c.point(y)))), len(y))
	return packed
}

func (c *composed) BoundDiagonal(y []float64) []float64 {
	return diagonalOf(c.BoundOperator(y), len(y))
}
