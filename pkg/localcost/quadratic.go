package localcost

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// NewQuadratic returns ½(x − centre)ᵀA(x − centre), the cost of Jakovetić, Krejić and Krklec Jerinkić. It copies both.
func NewQuadratic(a mat.Symmetric, centre []float64) (Cost, error) {
	d := a.SymmetricDim()
	if len(centre) != d {
		return nil, fmt.Errorf("localcost: the centre has %d entries, and the matrix %d rows", len(centre), d)
	}
	q := &quadratic{a: make([]float64, d*d), centre: slices.Clone(centre), offset: make([]float64, d), spare: make([]float64, d)}
	for i := range d {
		mat.Row(q.a[i*d:][:d], i, a)
	}
	return q, nil
}

type quadratic struct {
	a, centre     []float64
	offset, spare []float64
}

func (q *quadratic) Dim() int { return len(q.centre) }

func (q *quadratic) Eval(x, grad []float64) float64 {
	if grad == nil {
		grad = q.spare
	}
	kernel.AddScaled(q.offset, x, -1, q.centre)
	kernel.MulRows(grad[:q.Dim()], q.a, q.offset, 0)
	return kernel.Dot(q.offset, grad) / 2
}

func (q *quadratic) EvalHessian(x []float64, _ float64, grad, packed []float64) float64 {
	d := q.Dim()
	for i := range d {
		copy(packed[curvature.RowStart(d, i):], q.a[i*d+i:(i+1)*d])
	}
	return q.Eval(x, grad)
}
