package method

import (
	"errors"
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/pkg/consensus"
	"github.com/peeropt/peeropt/pkg/localcost"
)

func init() {
	Register(Spec{
		Name: "d-nc", New: newDNC, Sublinear: true, Rounds: 2000, StepMax: always(0.5),
		Valid: func(_ Settings, network *consensus.Network) error {
			if !network.Fixed() {
				return errors.New("needs a fixed graph, because it counts its averaging steps from the graph's spectral gap: " +
					"use --drop 0 without a changing schedule or a partition, or use --method d-ng")
			}
			return nil
		},
	})
}

// dnc is the distributed Nesterov gradient method with consensus iterations, of Jakovetić, Xavier and Moura.
type dnc struct {
	cost localcost.Cost
	step float64
	// rate is −log ‖W − J‖, what one exchange takes off the logarithm of the disagreement.
	rate          float64
	x, y, g, next []float64
}

func newDNC(e Env) Method {
	// On a complete graph the norm is zero and one exchange averages exactly.
	rate := -math.Log(max(e.Network.SecondSingular(), 1e-16))
	return &dnc{cost: e.Cost, step: e.Bounds().Max, rate: rate, x: slices.Clone(e.Start), y: slices.Clone(e.Start), g: e.vector(), next: e.vector()}
}

func (m *dnc) X() []float64 { return m.x }

// onX is τₓ, the exchanges that round k spends on x. The rest go to y.
func (m *dnc) onX(k int) int { return int(math.Ceil(2 * math.Log(float64(k+1)) / m.rate)) }

func (m *dnc) Exchanges(k int) int {
	return m.onX(k) + int(math.Ceil(math.Log(3*float64(k+1)*float64(k+1))/m.rate))
}

func (m *dnc) Length(int) int { return len(m.x) }

func (m *dnc) Send(k, exchange int, out []float64) {
	if exchange == 0 {
		m.cost.Eval(m.y, m.g)
		kernel.Axpy(-m.step, m.g, m.y)
	}
	if exchange == m.onX(k) {
		copy(m.next, m.y)
		extrapolate(m.y, m.next, m.x, k)
		m.x, m.next = m.next, m.x
	}
	copy(out, m.y)
}

func (m *dnc) Absorb(_, _ int, sent []float64, heard []Heard) { Average(m.y, sent, heard) }
