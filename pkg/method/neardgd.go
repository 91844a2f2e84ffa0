package method

import (
	"fmt"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/pkg/consensus"
)

func init() {
	Register(Spec{Name: "near-dgd", New: newNearDGD, Rounds: 1000, StepMax: always(1), Exact: connectedInEveryRound})
}

// connectedInEveryRound looks for a round whose graph is in pieces. All of a round's averaging is on that one
// graph, so the pieces drift apart however many steps it has.
func connectedInEveryRound(network *consensus.Network) error {
	const sampled = 200
	for round := 0; round < sampled && !network.Fixed(); round++ {
		if !network.Partitioned(round) && network.FloodRounds(0, func(int) int { return round }, network.Size()) == network.Size() {
			return fmt.Errorf("is exact only if every round's graph is connected, and that of round %d is not: "+
				"use a fixed graph, or --method dgm-bb-c", round)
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
	return &nearDGD{secant: newSecant(e, false), step: e.Bounds().Max, next: e.vector()}
}

func (m *nearDGD) Exchanges(k int) int { return k + 1 }

func (m *nearDGD) Length(int) int { return len(m.x) }

func (m *nearDGD) Send(_, exchange int, out []float64) {
	if exchange == 0 {
		kernel.AddScaled(m.next, m.x, -m.step, m.g)
	}
	copy(out, m.next)
}

func (m *nearDGD) Absorb(k, exchange int, sent []float64, heard []Heard) {
	Average(m.next, sent, heard)
	if exchange == k {
		m.next = m.moveTo(m.next)
	}
}
