package newton

import (
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// Prox is the proximal map of the l1 penalty for a method that works in the coordinates y of a Whitening, or without one.
//
// Under a diagonal metric it shrinks each coefficient by itself. Under a whole one it is a small lasso,
// which starts from its last answer and so has mostly the right signs already.
type Prox struct {
	whitening *Whitening
	model     Model
	metric    *quadratic
	// x is the last answer T·y with its zeros exact, and y the same in the method's coordinates.
	x, y []float64
}

// NewProx takes the model's shape. w may be nil.
func NewProx(m *Model, w *Whitening) *Prox {
	p := &Prox{whitening: w, model: Model{Dim: m.Dim, Penalised: m.Penalised}}
	if w != nil && len(w.Upper) > 0 {
		p.metric = &quadratic{hessian: centredHessian(w.roots(), m.Penalised), model: &p.model}
	}
	return p
}

// Apply moves y to the minimiser of ½‖y′ − y‖² + weight·‖T·y′‖₁, over the penalised coefficients.
func (p *Prox) Apply(y []float64, weight float64) {
	w := p.whitening
	if p.metric == nil {
		for j, v := range y[:p.model.Penalised] {
			if w == nil {
				y[j] = shrink(v, weight)
			} else {
				y[j] = shrink(v, weight/w.Scale[j])
			}
		}
		return
	}
	if !kernel.Bounded(y, Huge) {
		return // the run is about to be called diverged
	}
	if p.x == nil {
		p.x, p.y = make([]float64, len(y)), make([]float64, len(y))
	}
	gradient := make([]float64, len(y))
	w.InvertTranspose(gradient, difference(p.y, y))
	p.model.L1 = weight
	p.x = p.metric.minimiseWithL1(p.x, gradient).to
	w.Invert(p.y, p.x)
	copy(y, p.y)
}

// Sparse returns T·y without rounding in its zeros if y is the last answer, and otherwise nil. p may be nil.
func (p *Prox) Sparse(y []float64) []float64 {
	if p == nil || !slices.Equal(y, p.y) {
		return nil
	}
	return slices.Clone(p.x)
}

// roots returns the columns of T⁻¹, whose inner products are the metric.
func (w *Whitening) roots() [][]float64 {
	columns := make([][]float64, len(w.Scale))
	for i, rest := 0, w.Upper; len(rest) > 0; i, rest = i+1, rest[len(columns)-i:] {
		for j := i; j < len(columns); j++ {
			columns[j] = append(columns[j], rest[j-i]*w.Scale[j])
		}
	}
	return columns
}
