package newton

import (
	"math"

	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// Whitening is the change of variables x = T·y of --precondition, under which a metric P,
// at first a network-wide bound on the Hessian, becomes the identity. T = diag(1/Scale)·U⁻¹.
type Whitening struct {
	Scale []float64
	// Upper is the Cholesky factor U, packed by rows. On wide data it is empty and only the scales apply.
	Upper []float64
}

// Whitener makes the first Whitening from sums of bounds on the Hessian.
type Whitener struct {
	// Basis is the one in which to ask for the next sum.
	Basis   curvature.Basis
	rebases int
}

// Absorb takes a packed sum for a dense model, and otherwise its diagonal. It returns nil to ask again.
func (w *Whitener) Absorb(m *Model, sums []float64) *Whitening {
	if !m.Dense {
		scale := make([]float64, m.Dim)
		for j, h := range sums {
			if scale[j] = root(h); scale[j] == 0 {
				scale[j] = 1
			}
		}
		return &Whitening{Scale: scale}
	}
	c := newHessian(sums, m.Dim, w.Basis)
	f := c.factorise(c.curved())
	if m.CanRefine && c.unresolved(f) && w.rebases < maxRebases {
		w.Basis, w.rebases = c.rebased(f), w.rebases+1
		return nil
	}
	return whiteningOf(c.squareRoot(f))
}

// whiteningOf takes vectors whose inner products are P, and overwrites them. A flat direction keeps its column's scale.
func whiteningOf(roots [][]float64) *Whitening {
	w := &Whitening{Scale: normalise(roots)}
	all := make([]int, len(roots))
	for j := range all {
		if all[j] = j; w.Scale[j] == 0 {
			w.Scale[j] = 1
		}
	}
	f := newFactor(len(all), all, w.Scale).orthogonalise(roots)
	for i := range all {
		if f.dependent[i] {
			f.lower[i][i] = 1
		}
		for _, row := range f.lower[i:] {
			w.Upper = append(w.Upper, row[i])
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

// Invert sets dst to T⁻¹·x.
func (w *Whitening) Invert(dst, x []float64) {
	copy(dst, product(x, w.Scale))
	for i, rest := 0, w.Upper; len(rest) > 0; i, rest = i+1, rest[len(dst)-i:] {
		dst[i] = kernel.Dot(dst[i:], rest)
	}
}

// InvertTranspose sets dst to T⁻ᵀ·g.
func (w *Whitening) InvertTranspose(dst, g []float64) {
	if copy(dst, g); len(w.Upper) > 0 {
		clear(dst)
	}
	for i, rest := 0, w.Upper; len(rest) > 0; i, rest = i+1, rest[len(dst)-i:] {
		kernel.Axpy(g[i], rest[:len(dst)-i], dst[i:])
	}
	copy(dst, product(dst, w.Scale))
}

// towards returns the whitening of (P + H)/2, given the columns of H's square root. It overwrites them.
func (w *Whitening) towards(roots [][]float64) *Whitening {
	both := make([][]float64, len(roots))
	for j := range both {
		both[j] = make([]float64, 2*(j+1))
	}
	for i, rest := 0, w.Upper; len(rest) > 0; i, rest = i+1, rest[len(roots)-i:] {
		for j := i; j < len(roots); j++ {
			both[j][2*i], both[j][2*i+1] = rest[j-i]*w.Scale[j]/math.Sqrt2, roots[j][i]/math.Sqrt2
		}
	}
	return whiteningOf(both)
}
