package curvature

import "github.com/peeropt/peeropt/internal/numeric/kernel"

// Ridge adds Weight/2·‖x[:Penalised]‖² to a cost, and keeps all that is known of its curvature.
// Weight may be changed between calls.
type Ridge struct {
	Cost      Cost
	Weight    float64
	Penalised int
}

// Dim implements Cost.
func (r *Ridge) Dim() int { return r.Cost.Dim() }

// Eval implements Cost.
func (r *Ridge) Eval(x, grad []float64) float64 {
	value := r.Cost.Eval(x, grad)
	return value + r.penalty(x, grad)
}

// EvalHessian implements Curved, by differences if the inner cost does not.
func (r *Ridge) EvalHessian(x []float64, softness float64, grad, packed []float64) float64 {
	value := EvalHessian(r.Cost, x, softness, grad, packed)
	r.addToPacked(packed)
	return value + r.penalty(x, grad)
}

// penalty returns the ridge's value and adds its gradient.
func (r *Ridge) penalty(x, grad []float64) float64 {
	if r.Weight == 0 {
		return 0
	}
	w := x[:r.Penalised]
	if grad != nil {
		kernel.Axpy(r.Weight, w, grad)
	}
	return r.Weight / 2 * kernel.Dot(w, w)
}

func (r *Ridge) addToPacked(packed []float64) []float64 {
	dim := r.Dim()
	for j := range r.Penalised {
		packed[RowStart(dim, j)] += r.Weight
	}
	return packed
}

func (r *Ridge) addToDiagonal(diag []float64) []float64 {
	for j := range r.Penalised {
		diag[j] += r.Weight
	}
	return diag
}

func (r *Ridge) addToOperator(inner Operator) Operator {
	return func(dst, v []float64) {
		inner(dst, v)
		kernel.Axpy(r.Weight, v[:r.Penalised], dst)
	}
}

// Exact implements Analytic.
func (r *Ridge) Exact() bool { return HasHessian(r.Cost) }

// EvalDiagonal implements Analytic.
func (r *Ridge) EvalDiagonal(x []float64, softness float64, grad, diag, lastCol []float64) (float64, bool) {
	value, ok := EvalDiagonal(r.Cost, x, softness, grad, diag, lastCol)
	if ok {
		r.addToDiagonal(diag)
		if last := len(x) - 1; last >= 0 && last < r.Penalised {
			lastCol[last] = diag[last]
		}
	}
	return value + r.penalty(x, grad), ok
}

// HessianOperator implements Analytic.
func (r *Ridge) HessianOperator(x []float64, softness float64) Operator {
	return r.addToOperator(HessianOperator(r.Cost, x, softness))
}

// Bound implements Analytic.
func (r *Ridge) Bound(x []float64) []float64 { return r.addToPacked(Bound(r.Cost, x)) }

// BoundDiagonal implements Analytic.
func (r *Ridge) BoundDiagonal(x []float64) []float64 {
	return r.addToDiagonal(BoundDiagonal(r.Cost, x))
}

// BoundOperator implements Analytic.
func (r *Ridge) BoundOperator(x []float64) Operator {
	return r.addToOperator(analyse(r.Cost).BoundOperator(x))
}
