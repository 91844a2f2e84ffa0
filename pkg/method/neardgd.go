package method

import (
	"fmt"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/pkg/consensus"
)

func init() {
	register(Spec{Name: "near-dgd", New: newNearDGD, rounds: 1000, stepMax: always(1), fit: fitNearDGD})
}

// fitNearDGD looks for a round whose graph is in pieces. All of a round's averaging is on that one
// graph, so the pieces drift apart however many steps it has. --tol 0 asks for the iterates regardless.
func fitNearDGD(s *config.Settings, network *consensus.Network) error {
	const sampled = 200
	for round := 0; round < sampled && s.Tol > 0 && !network.Fixed(); round++ {
		if !network.Partitioned(round) && network.FloodRounds(0, func(int) int { return round }, network.Size()) == network.Size() {
			return fmt.Errorf("is exact only if every round's graph is connected, and that of round %d is not: "+
				"use a fixed graph, or --method dgm-bb-c, or --tol 0 to run it anyway", round)
		}
	}
	return nil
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
