package method

import (
	"errors"
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/pkg/consensus"
	"github.com/peeropt/peeropt/pkg/localcost"
)

func init() {
	Register(Spec{
		Name: "d-ng", New: newDNG, Sublinear: true, StepMax: always(1),
		Valid: func(_ Settings, network *consensus.Network) error {
			if network.Directed() {
				return errors.New("needs an undirected graph: its momentum is unstable unless the weights are symmetric; use --method push-diging")
			}
			return nil
		},
	})
}

// dng is the distributed Nesterov gradient method of Jakovetić, Xavier and Moura.
type dng struct {
	cost          localcost.Cost
	c             float64
	x, y, g, next []float64
}

func newDNG(e Env) Method {
	return &dng{cost: e.Cost, c: e.Bounds().Max, x: slices.Clone(e.Start), y: slices.Clone(e.Start), g: e.vector(), next: e.vector()}
}

func (m *dng) X() []float64 { return m.x }

func (m *dng) Exchanges(int) int { return 1 }

func (m *dng) Length(int) int { return len(m.x) }

func (m *dng) Send(_, _ int, out []float64) { copy(out, m.y) }

func (m *dng) Absorb(k, _ int, _ []float64, heard []Heard) {
	// The method needs positive definite weights, hence 0.55·I + 0.45·W.
	copy(m.next, m.y)
	for _, h := range heard {
		kernel.AddDifference(m.next, 0.45*h.Weight, h.Values, m.y)
	}
	m.cost.Eval(m.y, m.g)
	kernel.Axpy(-m.c/float64(k+1), m.g, m.next)
	extrapolate(m.y, m.next, m.x, k)
	m.x, m.next = m.next, m.x
}

// extrapolate sets y to Nesterov's x + k/(k+3)·(x − last).
func extrapolate(y, x, last []float64, k int) {
	copy(y, x)
	kernel.AddDifference(y, float64(k)/float64(k+3), x, last)
}
