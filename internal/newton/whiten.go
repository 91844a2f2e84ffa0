package newton

import (
	"math"

	"github.com/peeropt/peeropt/internal/kernel"
)

// Whitening is the change of variables x = T·y of --precondition, under which a
// network-wide bound on the Hessian becomes the identity. T = diag(1/Scale)·U⁻¹.
type Whitening struct {
	Scale []float64
	// Upper is the Cholesky factor U, packed by rows. On wide data it is empty and only the scales apply.
	Upper []float64
}

// Whiten takes a packed Hessian if dense, and otherwise its diagonal.
func Whiten(hessian []float64, dim int, dense bool) *Whitening {
	w := &Whitening{Scale: make([]float64, dim)}
	if dense {
		c := newCurvature(hessian, dim)
		all := make([]int, dim)
		for j := range all {
			all[j], c.unit[j*dim+j] = j, 1
		}
		f, _ := c.damped(all)
		for i := range dim {
			w.Upper = append(w.Upper, f.upper.Data[i*dim+i:(i+1)*dim]...)
		}
		copy(w.Scale, c.scale)
	} else {
		for j, h := range hessian {
			w.Scale[j] = math.Sqrt(max(h, 0))
		}
	}
	for j, s := range w.Scale {
		if s == 0 {
			w.Scale[j] = 1
		}
	}
	return w
}

// Fits reports whether w has the shape for a problem of that dimension.
func (w *Whitening) Fits(dim int) bool {
	return len(w.Scale) == dim && (len(w.Upper) == 0 || len(w.Upper) == Hessian.Numbers(dim))
}

// Apply sets dst to T·y.
func (w *Whitening) Apply(dst, y []float64) {
	copy(dst, y)
	for i, end := len(dst)-1, len(w.Upper); end > 0; i-- {
		row := w.Upper[end-(len(dst)-i) : end]
		dst[i] = (dst[i] - kernel.Dot(row[1:], dst[i+1:])) / row[0]
		end -= len(row)
	}
	for j, s := range w.Scale {
		dst[j] /= s
	}
}

// Transpose sets dst to Tᵀ·g.
func (w *Whitening) Transpose(dst, g []float64) {
	for j, s := range w.Scale {
		dst[j] = g[j] / s
	}
	for i, rest := 0, w.Upper; len(rest) > 0; i++ {
		row := rest[:len(dst)-i]
		dst[i] /= row[0]
		kernel.Axpy(-dst[i], row[1:], dst[i+1:])
		rest = rest[len(row):]
	}
}
