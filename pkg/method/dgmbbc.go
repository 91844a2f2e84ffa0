package method

import (
	"cmp"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/pkg/consensus"
	"github.com/peeropt/peeropt/pkg/stepsize"
)

func init() {
	Register(Spec{
		Name: "dgm-bb-c", New: newDGMBBC, Tracks: true, Follows: true,
		Rules: []Rule{BB1, BB2, Fixed},
		Flags: []string{"step-init", "inner"},
		Configure: func(s *Settings, _ *consensus.Network) error {
			s.Inner = cmp.Or(s.Inner, 1)
			return nil
		},
		StepMax: func(s Settings, network *consensus.Network) float64 {
			if network.Directed() {
				return trackingStepMax(1, network) / 2 // both of its averages turn
			}
			return min(1, float64(s.Inner)*trackingStepMax(1, network))
		},
	})
}

// dgmBBC is Algorithm 1 of Gao et al.: adapt and average x, then the same for the tracker.
// The tracker is kept as g + u, so that its flows can be repaired.
type dgmBBC struct {
	secant
	rule        Rule
	inner       int
	step, limit float64
	addFlows    func([]float64)
	next        []float64
}

func newDGMBBC(e Env) Method {
	return &dgmBBC{
		secant: newSecant(e, e.Settings.Step != Fixed),
		rule:   e.Settings.Step, inner: e.Settings.Inner,
		step: e.firstStep(), limit: e.Bounds().Max, addFlows: e.AddFlows, next: e.vector(),
	}
}

func (m *dgmBBC) Follow(e Env, change Change) {
	m.follow(e, change)
	m.step, m.limit = m.step*e.Bounds().Max/m.limit, e.Bounds().Max
}

func (m *dgmBBC) Exchanges(int) int { return 2 * m.inner }

func (m *dgmBBC) Length(int) int { return len(m.x) }

func (m *dgmBBC) Send(_, exchange int, out []float64) {
	if 0 < exchange && exchange < m.inner {
		copy(out, m.next)
		return
	}
	copy(out, m.g)
	m.addFlows(out)
	if exchange == 0 {
		kernel.AddScaled(out, m.x, -m.step, out)
	}
}

func (m *dgmBBC) Absorb(_, exchange int, sent []float64, heard []Heard) {
	if exchange >= m.inner {
		Track(sent, 0, heard)
		return
	}
	Average(m.next, sent, heard)
	if exchange < m.inner-1 {
		return
	}
	m.next = m.moveTo(m.next)
	if m.rule != Fixed {
		ss, sy, yy := kernel.Dot(m.s, m.s), kernel.Dot(m.s, m.y), kernel.Dot(m.y, m.y)
		m.step = stepsize.BarzilaiBorwein(m.step, ss, sy, yy, m.rule == BB1, m.limit)
	}
}
