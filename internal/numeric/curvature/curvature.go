// Package curvature works out what solvers need to know of a cost's second derivatives: from the cost's
// own formulas where it has them, and otherwise from differences of its gradient.
//
// A packed matrix is the upper triangle of a symmetric matrix by rows: d(d+1)/2 numbers.
package curvature

import (
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// Cost is localcost.Cost, which this package lies below.
type Cost interface {
	Dim() int
	// Eval returns the value at x, and overwrites grad with the gradient unless grad is nil.
	Eval(x, grad []float64) float64
}

// Curved is a Cost that knows its Hessian.
type Curved interface {
	Cost
	// EvalHessian is Eval with a grad that is not nil, and also overwrites packed with the
	// Hessian. Only Huber's loss has a use for softness.
	EvalHessian(x []float64, softness float64, grad, packed []float64) float64
}

// Operator overwrites dst with a symmetric matrix times v.
type Operator func(dst, v []float64)

// Analytic is everything that can be asked of a cost. The product's costs
// answer for themselves, and opaque answers for all others.
type Analytic interface {
	Curved
	// Exact says that the curvature comes from formulas, not from differences.
	Exact() bool
	EvalDiagonal(x []float64, softness float64, grad, diag, lastCol []float64) (float64, bool)
	HessianOperator(x []float64, softness float64) Operator
	Bound(x []float64) []float64
	BoundDiagonal(x []float64) []float64
	BoundOperator(x []float64) Operator
}

func analyse(c Cost) Analytic {
	if a, ok := c.(Analytic); ok {
		return a
	}
	return opaque{c}
}

// HasHessian reports whether EvalHessian is exact, and so costs far less than 2·Dim gradients.
func HasHessian(c Cost) bool { return analyse(c).Exact() }

// EvalHessian returns the value at x, and overwrites grad and the packed Hessian. A cost with no
// Hessian of its own gets central differences of its gradient. A Huber residual r beyond δ gets the
// curvature softness·δ/|r|: 0 gives the true Hessian, and 1 that of reweighted least squares.
func EvalHessian(c Cost, x []float64, softness float64, grad, packed []float64) float64 {
	if curved, ok := c.(Curved); ok {
		return curved.EvalHessian(x, softness, grad, packed)
	}
	pack(packed, differences(c, x), len(x))
	return c.Eval(x, grad)
}

// EvalDiagonal is EvalHessian for the diagonal and the last column alone. For a cost
// that cannot give them, it zeroes both and returns false with the value and gradient.
func EvalDiagonal(c Cost, x []float64, softness float64, grad, diag, lastCol []float64) (value float64, ok bool) {
	return analyse(c).EvalDiagonal(x, softness, grad, diag, lastCol)
}

// HessianOperator multiplies by the Hessian of EvalHessian without forming it. x must not change while it is in use.
func HessianOperator(c Cost, x []float64, softness float64) Operator {
	return analyse(c).HessianOperator(x, softness)
}

// Bound returns a packed matrix that the Hessian is not expected to exceed: for a regression,
// that of loss.Family.Steepest. For any other cost it returns the Hessian at x.
func Bound(c Cost, x []float64) []float64 { return analyse(c).Bound(x) }

// BoundDiagonal returns the diagonal of Bound. For a regression its memory is linear.
func BoundDiagonal(c Cost, x []float64) []float64 { return analyse(c).BoundDiagonal(x) }

// PackedSize is the length of a packed matrix.
func PackedSize(dim int) int { return dim * (dim + 1) / 2 }

// RowStart is the place of entry (i, i) in a packed matrix.
func RowStart(dim, i int) int { return i*dim - i*(i-1)/2 }

// Entry is the place of entry (i, j), in either order.
func Entry(dim, i, j int) int { return RowStart(dim, min(i, j)) + max(i, j) - min(i, j) }

func hessianAt(c Curved, x []float64) []float64 {
	packed := make([]float64, PackedSize(len(x)))
	c.EvalHessian(x, 0, make([]float64, len(x)), packed)
	return packed
}

func packedOperator(packed []float64) Operator {
	return func(dst, v []float64) {
		clear(dst)
		for i := range v {
			row := packed[RowStart(len(v), i):][:len(v)-i]
			dst[i] += kernel.Dot(row, v[i:])
			kernel.Axpy(v[i], row[1:], dst[i+1:])
		}
	}
}

// eachColumn shows visit every column of op in turn.
func eachColumn(op Operator, dim int, visit func(j int, column []float64)) {
	unit, column := make([]float64, dim), make([]float64, dim)
	for j := range dim {
		unit[j] = 1
		op(column, unit)
		unit[j] = 0
		visit(j, column)
	}
}

// pack overwrites packed with the symmetric part of op.
func pack(packed []float64, op Operator, dim int) {
	eachColumn(op, dim, func(j int, column []float64) {
		for i, v := range column[:j] {
			at := RowStart(dim, i) + j - i
			packed[at] = (packed[at] + v) / 2
		}
		copy(packed[RowStart(dim, j):], column[j:])
	})
}

func diagonalOf(op Operator, dim int) []float64 {
	diag := make([]float64, dim)
	eachColumn(op, dim, func(j int, column []float64) { diag[j] = column[j] })
	return diag
}

// opaque derives what it can from a cost's own Hessian if it is Curved, and otherwise from its gradient.
type opaque struct{ Cost }

func (o opaque) Exact() bool {
	_, ok := o.Cost.(Curved)
	return ok
}

func (o opaque) EvalHessian(x []float64, softness float64, grad, packed []float64) float64 {
	return EvalHessian(o.Cost, x, softness, grad, packed)
}

func (o opaque) EvalDiagonal(x []float64, softness float64, grad, diag, lastCol []float64) (float64, bool) {
	if !o.Exact() {
		return withoutDiagonal(o, x, grad, diag, lastCol)
	}
	d := len(x)
	packed := make([]float64, PackedSize(d))
	value := o.EvalHessian(x, softness, grad, packed)
	for i := range d {
		diag[i], lastCol[i] = packed[RowStart(d, i)], packed[RowStart(d, i+1)-1]
	}
	return value, true
}

func withoutDiagonal(c Cost, x, grad, diag, lastCol []float64) (float64, bool) {
	clear(diag)
	clear(lastCol)
	return c.Eval(x, grad), false
}

func (o opaque) HessianOperator(x []float64, softness float64) Operator {
	if !o.Exact() {
		return differences(o.Cost, x)
	}
	packed := make([]float64, PackedSize(len(x)))
	o.EvalHessian(x, softness, make([]float64, len(x)), packed)
	return packedOperator(packed)
}

func (o opaque) Bound(x []float64) []float64        { return hessianAt(o, x) }
func (o opaque) BoundOperator(x []float64) Operator { return o.HessianOperator(x, 0) }
func (o opaque) BoundDiagonal(x []float64) []float64 {
	return diagonalOf(o.BoundOperator(x), len(x))
}

// differenceStep is about the cube root of the machine precision, where a
// central difference loses as much to rounding as to truncation.
const differenceStep = 6e-6

// differences multiplies by the Hessian at x through central differences of the gradient.
func differences(c Cost, x []float64) Operator {
	point, behind, here := slices.Clone(x), make([]float64, len(x)), make([]float64, len(x))
	inside := kernel.Finite(c.Eval(x, here))
	return func(dst, v []float64) {
		// No coordinate moves by more than differenceStep of its own size.
		reach := 0.0
		for j := range v {
			reach = max(reach, math.Abs(v[j])/max(1, math.Abs(x[j])))
		}
		if reach == 0 || !inside {
			clear(dst)
			return
		}
		// A step is too long if it leaves the domain, or where x is in tiny units. It shrinks until it
		// hardly changes the slope, or gives about the curvature that the one before gave.
		h, slope, last := differenceStep/reach, kernel.Dot(here, v), math.NaN()
		for ; ; h /= 4 {
			kernel.AddScaled(point, x, h, v)
			sum := c.Eval(point, dst)
			kernel.AddScaled(point, x, -h, v)
			sum += c.Eval(point, behind)
			rise := kernel.Dot(dst, v) - kernel.Dot(behind, v)
			if !kernel.Finite(sum + rise) {
				rise = math.NaN()
			}
			if math.Abs(rise) <= 1e-3*math.Abs(slope) || math.Abs(4*rise-last) <= 0.25*math.Abs(4*rise) || h*reach < 1e-13 {
				break
			}
			last = rise
		}
		kernel.Axpy(-1, behind, dst)
		kernel.Scale(0.5/h, dst)
	}
}
