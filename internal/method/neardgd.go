package method

import "github.com/peeropt/peeropt/internal/kernel"

func init() {
	register(Spec{Name: "near-dgd", New: newNearDGD, rounds: 1000, stepMax: always(1)})
}

// nearDGD is NEAR-DGD⁺: a gradient step, then k + 1 averaging steps in round k.
type nearDGD struct {
	secant
	step float64
	next []float64
}

func newNearDGD(e Env) Method {
	return &nearDGD{secant: newSecant(e, false), step: e.bounds().Max, next: e.vector()}
}

func (m *nearDGD) Exchanges(k int) int { return k + 1 }

func (m *nearDGD) Vectors(int) int { return 1 }

func (m *nearDGD) Send(_, exchange int, out []float64) {
	if exchange == 0 {
		kernel.AddScaled(m.next, m.x, -m.step, m.g)
	}
	copy(out, m.next)
}

func (m *nearDGD) Absorb(k, exchange int, sent []float64, heard []Heard) {
	average(m.next, sent, heard)
	if exchange == k {
		m.next = m.moveTo(m.next)
	}
}
