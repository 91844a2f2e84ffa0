package newton

import (
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/numeric/lanczos"
)

const (
	epsilon = 0x1p-53
	// minPivot is the least share of a column, beyond the columns before it, that a summed Hessian can show.
	// Its square is a few thousand rounding errors.
	minPivot = 1e-6
	// negligible is the share of a column below which it is collinear: its cells have no more digits than that.
	negligible = 1e-13
)

// factor is H = T⁻ᵀ·S·LLᵀ·S·T⁻¹ on some coordinates, with a basis T, a diagonal scale S and a triangle L.
//
// A column that depends on those before it gets the least pivot that could be told from none, and explains
// no later column. So every Hessian has a factor, and a step along a flat direction is long but finite.
type factor struct {
	dim       int
	on        []int
	means     centring
	basis     curvature.Basis
	scale     []float64
	lower     [][]float64
	dependent []bool
}

func newFactor(dim int, on []int, scale []float64) *factor {
	f := &factor{dim: dim, on: on, scale: Gather(scale, on), lower: make([][]float64, len(on)), dependent: make([]bool, len(on))}
	all := make([]float64, len(on)*(len(on)+1)/2)
	for a := range on {
		f.lower[a], all = all[:a+1:a+1], all[a+1:]
	}
	return f
}

func (f *factor) setPivot(a int, pivot, floor float64) {
	if f.dependent[a] = !(pivot > floor); f.dependent[a] {
		pivot = floor
	}
	f.lower[a][a] = pivot
}

// cholesky fills the factor from a matrix with a unit diagonal. floor gives each coordinate's least pivot.
func (f *factor) cholesky(unit []float64, floor func(j int) float64) *factor {
	// A few rows at a time share each earlier row while it is in cache.
	const block = 16
	for from := 0; from < len(f.on); from += block {
		to := min(from+block, len(f.on))
		for b := range to {
			earlier, entries := f.lower[b][:b], unit[f.on[b]*f.dim:]
			if b >= from {
				f.setPivot(b, math.Sqrt(entries[f.on[b]]-kernel.Dot(earlier, earlier)), floor(f.on[b]))
			}
			for a := max(from, b+1); a < to && !f.dependent[b]; a++ {
				f.lower[a][b] = (entries[f.on[a]] - kernel.Dot(earlier, f.lower[a])) / f.lower[b][b]
			}
		}
	}
	return f
}

// orthogonalise fills the factor from unit vectors whose inner products are the matrix, by modified Gram-Schmidt.
// That does not square their condition number. No vector may be shorter than one before it.
func (f *factor) orthogonalise(vectors [][]float64) *factor {
	done := make([][]float64, len(f.on))
	for a, j := range f.on {
		v := slices.Clone(vectors[j])
		for b, q := range done[:a] {
			f.lower[a][b] = kernel.Dot(q, v)
			kernel.Axpy(-f.lower[a][b], q, v)
		}
		if f.setPivot(a, kernel.Norm(v), 10*negligible); !f.dependent[a] {
			kernel.Scale(1/f.lower[a][a], v)
			done[a] = v
		}
	}
	return f
}

func (f *factor) singular() bool { return slices.Contains(f.dependent, true) }

// forward turns v into L⁻¹v. A dependent coordinate gets 0 if level, which may be nil, says so of what is left of it.
func (f *factor) forward(v []float64, level func(a int, left float64) bool) []float64 {
	for a, row := range f.lower {
		if v[a] -= kernel.Dot(row[:a], v); f.dependent[a] && (level == nil || level(a, v[a])) {
			v[a] = 0
		}
		v[a] /= row[a]
	}
	return v
}

// backward turns v into L⁻ᵀv. v may stop short where the rest is zero.
func (f *factor) backward(v []float64) []float64 {
	for a := len(v) - 1; a >= 0; a-- {
		v[a] /= f.lower[a][a]
		kernel.Axpy(-v[a], f.lower[a][:a], v)
	}
	return v
}

// whiten takes a gradient in the basis to the coordinates in which H is the identity.
func (f *factor) whiten(gradient []float64, level func(a int, left float64) bool) []float64 {
	v := Gather(gradient, f.on)
	for a, s := range f.scale {
		v[a] /= s
	}
	return f.forward(v, level)
}

// unwhiten takes a step from those coordinates to the model's. It overwrites v, which may stop short.
func (f *factor) unwhiten(v []float64) []float64 {
	step := make([]float64, f.dim)
	for a, u := range f.backward(v) {
		step[f.on[a]] = u / f.scale[a]
	}
	f.basis.Apply(step)
	f.means.undo(step)
	return step
}

// axis is the direction in which coordinate a is new beside those before it. Its curvature is 1.
func (f *factor) axis(a int) []float64 {
	v := make([]float64, a+1)
	v[a] = 1
	return f.unwhiten(v)
}

// spreads returns the square roots of the diagonal of H⁻¹, in the data's own units. It is 0 off the factor.
func (f *factor) spreads(m *Model) []float64 {
	squares := make([]float64, f.dim)
	for a := range f.on {
		if !f.dependent[a] {
			kernel.AddSquares(squares, 1, m.ToUser(f.axis(a)))
		}
	}
	for j, v := range squares {
		squares[j] = math.Sqrt(v)
	}
	return squares
}

// amplification is the largest eigenvalue of (LLᵀ)⁻¹: how much the factor magnifies rounding errors in the sums.
func (f *factor) amplification() float64 {
	return max(1, lanczos.Largest(len(f.on), func(dst, v []float64) {
		copy(dst, v)
		f.backward(f.forward(dst, nil))
	}, lanczos.Stop{Tol: 0.1, MaxSteps: 20}))
}

// drift is the largest relative difference, in any direction, between the curvatures of two factors
// on the same coordinates and in the same basis.
func (f *factor) drift(other *factor) float64 {
	between := make([]float64, len(f.on))
	difference := func(dst, v []float64) {
		copy(dst, v)
		clear(between)
		for a, u := range f.backward(dst) {
			kernel.Axpy(u*other.scale[a]/f.scale[a], other.lower[a], between)
		}
		for a, row := range other.lower {
			dst[a] = kernel.Dot(row, between) * other.scale[a] / f.scale[a]
		}
		kernel.Axpy(-1, v, f.forward(dst, func(int, float64) bool { return false }))
	}
	once := make([]float64, len(f.on))
	return math.Sqrt(lanczos.Largest(len(f.on), func(dst, v []float64) {
		difference(once, v)
		difference(dst, once)
	}, lanczos.Stop{Tol: 0.05, MinSteps: 8, MaxSteps: 30}))
}

// independent lists the factor's coordinates that do not depend on earlier ones.
func (f *factor) independent() (on []int) {
	for a, j := range f.on {
		if !f.dependent[a] {
			on = append(on, j)
		}
	}
	return on
}
