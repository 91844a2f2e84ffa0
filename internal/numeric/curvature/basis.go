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

// ByColumn has each column's combination, or nil.
func (b Basis) ByColumn(dim int) []Combination {
	columns := make([]Combination, dim)
	for _, c := range b {
		columns[c.Column()] = c
	}
	return columns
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

// AddRidge adds weight/2·‖x[:penalised]‖² to sums that were taken in the basis, and returns its value.
func (b Basis) AddRidge(out Precise, x []float64, weight float64, penalised int) float64 {
	if weight == 0 {
		return 0
	}
	if len(b) == 0 && out.Hessian == nil {
		return addPlainRidge(out, x[:penalised], weight)
	}
	dim, w, combinations := len(x), x[:penalised], b.ByColumn(len(x))
	head := func(c Combination) []float64 { return c[:min(len(c), penalised)] }
	for j, c := range combinations {
		switch {
		case out.Gradient == nil:
		case c != nil:
			out.Gradient[j] += weight * kernel.TwofoldDot(head(c), w).Rounded()
		case j < penalised:
			out.Gradient[j] += weight * w[j]
		}
	}
	for j := range out.Diagonal[:min(len(out.Diagonal), penalised)] {
		out.Diagonal[j] += weight
	}
	for j := 0; j < dim && out.Hessian != nil; j++ {
		c := combinations[j]
		if c == nil && j < penalised {
			out.Hessian[RowStart(dim, j)] += weight
		}
		for i := range c {
			if earlier := combinations[i]; earlier != nil {
				out.Hessian[Entry(dim, i, j)] += weight * kernel.Dot(head(earlier), c)
			} else if i < penalised {
				out.Hessian[Entry(dim, i, j)] += weight * c[i]
			}
		}
	}
	return weight / 2 * kernel.Dot(w, w)
}

// addPlainRidge spares a wide model the table of combinations, which is larger than its gradient.
func addPlainRidge(out Precise, w []float64, weight float64) float64 {
	if out.Gradient != nil {
		kernel.Axpy(weight, w, out.Gradient[:len(w)])
	}
	for j := range out.Diagonal[:min(len(out.Diagonal), len(w))] {
		out.Diagonal[j] += weight
	}
	return weight / 2 * kernel.Dot(w, w)
}
