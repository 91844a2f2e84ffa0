package method

import (
	"math"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

func init() {
	Register(Spec{Name: "dgd", New: newDGD, Sublinear: true, Rules: []Rule{Diminishing, Fixed}, StepMax: always(0.5)})
}

// dgd is distributed gradient descent: x ← Wx − step·g. With a fixed step it stops short of the optimum.
type dgd struct {
	secant
	step        float64
	diminishing bool
	next        []float64
}

func newDGD(e Env) Method {
	return &dgd{secant: newSecant(e, false), step: e.Bounds().Max, diminishing: e.Settings.Step == Diminishing, next: e.vector()}
}

func (m *dgd) Exchanges(int) int { return 1 }

func (m *dgd) Length(int) int { return len(m.x) }

func (m *dgd) Send(_, _ int, out []float64) { copy(out, m.x) }

func (m *dgd) Absorb(k, _ int, sent []float64, heard []Heard) {
	step := m.step
	if m.diminishing {
		step /= math.Sqrt(float64(k + 1))
	}
	Average(m.next, sent, heard)
	kernel.Axpy(-step, m.g, m.next)
	m.next = m.moveTo(m.next)
}
