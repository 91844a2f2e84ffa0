package method

import (
	"math"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

func init() {
	register(Spec{Name: "dgd", New: newDGD, Sublinear: true, steps: []string{stepDiminishing, stepFixed}, stepMax: always(0.5)})
}

// dgd is distributed gradient descent: x ← Wx − step·g. With a fixed step it stops short of the optimum.
type dgd struct {
	secant
	step        float64
	diminishing bool
	next        []float64
}

func newDGD(e Env) Method {
	return &dgd{secant: newSecant(e, false), step: e.bounds().Max, diminishing: e.Settings.Step == stepDiminishing, next: e.vector()}
}

func (m *dgd) Exchanges(int) int { return 1 }

func (m *dgd) Vectors(int) int { return 1 }

func (m *dgd) Send(_, _ int, out []float64) { copy(out, m.x) }

func (m *dgd) Absorb(k, _ int, sent []float64, heard []Heard) {
	step := m.step
	if m.diminishing {
		step /= math.Sqrt(float64(k + 1))
	}
	average(m.next, sent, heard)
	kernel.Axpy(-step, m.g, m.next)
	m.next = m.moveTo(m.next)
}
