package method

import (
	"errors"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/pkg/consensus"
)

func init() {
	Register(Spec{
		Name: "nids", New: newNIDS, StepMax: always(1), Tracks: true, Follows: true, Flags: []string{"l1"},
		Valid: func(_ Settings, network *consensus.Network) error {
			switch {
			case network.Directed():
				return errors.New("needs an undirected graph: use --method push-diging, or auto for --l1")
			case !network.Fixed():
				return errors.New("needs a fixed graph: use --drop 0 without a changing schedule or a partition, or --method unified, or auto for --l1")
			}
			return nil
		},
	})
}

// nids is the proximal NIDS of Li, Shi and Yan, whose step does not depend on the graph. Their recursion in two
// iterates is summed up here, so that its memory is a flow u. With q the subgradient that the last prox took off:
//
//	v = x − step·(g + u + q)
//	u ← u − (Wv − v)/(2·step)
//	x ← prox(x − step·(g + u))
type nids struct {
	secant
	env     Env
	q, next []float64
}

func newNIDS(e Env) Method {
	return &nids{secant: newSecant(e, false), env: e, q: e.vector(), next: e.vector()}
}

func (m *nids) Follow(e Env, change Change) {
	m.follow(e, change)
	change.Gradient(m.q)
	m.env = e
}

func (m *nids) Exchanges(int) int { return 1 }

func (m *nids) Length(int) int { return len(m.x) }

func (m *nids) Send(_, _ int, out []float64) {
	kernel.AddScaled(out, m.g, 1, m.q)
	m.descend(out)
}

// descend replaces a gradient with x − step·(gradient + u).
func (m *nids) descend(gradient []float64) {
	m.env.AddFlows(gradient)
	kernel.AddScaled(gradient, m.x, -m.env.Bounds().Max, gradient)
}

func (m *nids) Absorb(k, _ int, sent []float64, heard []Heard) {
	step := m.env.Bounds().Max
	if k > 0 { // the first round does not mix
		for _, h := range heard {
			kernel.AddDifference(h.Flow, -h.Weight/(2*step), h.Values, sent)
		}
	}
	copy(m.next, m.g)
	m.descend(m.next)
	if m.env.Prox != nil {
		copy(m.q, m.next)
		m.env.Prox(m.next, step)
		kernel.Axpy(-1, m.next, m.q)
		kernel.Scale(1/step, m.q)
	}
	m.next = m.moveTo(m.next)
}
