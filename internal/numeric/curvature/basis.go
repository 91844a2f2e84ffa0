package curvature

import "github.com/peeropt/peeropt/internal/numeric/kernel"

// Basis is a change of variables x = T·u, where T is the identity but for the columns listed, which ascend.
//
// Summing AᵀA squares the condition number of A. With each nearly dependent column replaced by what
// the earlier ones leave of it, row by row, the sums are as accurate as a QR factorisation.
type Basis []Combination

// Combination is column len − 1 of T. Its last entry is 1, and the entries below that are 0.
type Combination []float64

// Column is the coordinate that c replaces.
func (c Combination) Column() int { return len(c) - 1 }

// Fits reports whether b is a basis for that many coordinates.
func (b Basis) Fits(dim int) bool {
	last := -1
	for _, c := range b {
		if c.Column() <= last || c.Column() >= dim || c[c.Column()] != 1 {
			return false
		}
		last = c.Column()
	}
	return true
}

// Apply turns u into T·u.
func (b Basis) Apply(u []float64) {
	for _, c := range b {
		kernel.Axpy(u[c.Column()], c[:c.Column()], u)
	}
}

// Restore turns Tᵀ·g back into g.
func (b Basis) Restore(g []float64) {
	for _, c := range b {
		sum := kernel.TwofoldDot(c[:c.Column()], g)
		sum.Add(-1, g[c.Column()])
		g[c.Column()] = -sum.Rounded()
	}
}

// Precise is the output of a pass in a Basis. What is nil is not computed.
type Precise struct {
	// Gradient is Tᵀ·g.
	Gradient []float64
	// Hessian is TᵀHT, packed. Diagonal, which needs Hessian, is that of H itself.
	Hessian, Diagonal []float64
}

// Regression is a sum over rows, and so can also be summed in a Basis.
type Regression interface {
	Analytic
	// EvalPrecise is EvalHessian in a basis and with a ridge of that weight, for margins and columns that cancel.
	EvalPrecise(x []float64, softness, ridge float64, basis Basis, out Precise) float64
	// PreciseMargins returns every row's margin, rounded once.
	PreciseMargins(x []float64) []float64
	// BoundPrecise is Bound in a basis and with a ridge of that weight.
	BoundPrecise(ridge float64, basis Basis, out Precise)
}
