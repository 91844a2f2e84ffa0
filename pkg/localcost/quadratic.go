package localcost

import (
	"fmt"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// NewQuadratic returns ½(x − centre)ᵀA(x − centre) for the symmetric, row-major matrix a.
// It keeps both slices, and panics if their sizes disagree.
func NewQuadratic(a, centre []float64) Cost {
	d := len(centre)
	if len(a) != d*d {
		panic(fmt.Sprintf("localcost: a quadratic in %d variables needs %d matrix entries, not %d", d, d*d, len(a)))
	}
	return &quadratic{a: a, centre: centre, offset: make([]float64, d), spare: make([]float64, d)}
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
		copy(packed[rowStart(d, i):], q.a[i*d+i:(i+1)*d])
	}
	return q.Eval(x, grad)
}
