package method

import (
	"math"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/pkg/consensus"
)

func init() {
	Register(Spec{Name: "push-diging", New: newPushDIGing, StepMax: pushStepMax, Pushes: true, Follows: true})
}

// pushStepMax allows for an agent's own step being step/mass. The gap may be that of a mode which turns,
// as in trackingStepMax, or of one which alternates, as on a bipartite graph, and then bears twice the gap.
func pushStepMax(_ Settings, network *consensus.Network) float64 {
	lightest := 1.0
	for i := range network.Size() {
		_, least := network.Mass(i)
		lightest = min(lightest, least)
	}
	gap := 1 - network.SecondSingular()
	borne := 1.5 * gap
	if network.Directed() {
		borne = math.Pow(gap, 1.5)
	}
	return min(0.2, lightest, borne) * min(1, 2*(1-network.Drop()))
}

// pushDIGing is Push-DIGing of Nedić, Olshevsky and Shi. C shares out equally, z = g + u, and m is the mass:
//
//	m·x ← C(m·x − step·z)
//	m   ← Cm
//	u   ← u + Cz − z
//
// Only u decides where x ends up, and the links' running totals keep it whole. The mass just weighs the
// average and scales the step, so two liberties are safe. Neither is taken while every link works as listed.
type pushDIGing struct {
	secant
	env Env
	// kept is the mass that the agent keeps, and that it gives to each receiver.
	mass, kept float64
	// usual and least are the agent's consensus.Network.Mass.
	usual, least float64
	missed       bool
	z, next      []float64
}

func newPushDIGing(e Env) Method {
	m := &pushDIGing{secant: newSecant(e, false), env: e, mass: 1, z: e.vector(), next: e.vector()}
	m.usual, m.least = e.Network.Mass(e.Agent)
	return m
}

func (m *pushDIGing) Follow(e Env, change Change) {
	m.follow(e, change)
	m.env = e
}

func (m *pushDIGing) Exchanges(int) int { return 1 }

// Length has room for the stepped x and its mass.
func (m *pushDIGing) Length(int) int { return len(m.x) + 1 }

func (m *pushDIGing) Push(receivers int, share []float64) {
	copy(m.z, m.g)
	m.env.AddFlows(m.z)
	copy(share, m.z)
	kernel.Scale(1/float64(1+receivers), share)
	m.kept = m.mass / float64(1+receivers)
}

func (m *pushDIGing) Send(_, _ int, out []float64) {
	d := len(m.x)
	// An agent that hears nobody for a while runs out of mass, and its step would grow without limit.
	kernel.AddScaled(out[:d], m.x, -m.env.Bounds().Max/max(m.mass, m.least), m.z)
	out[d] = m.kept
}

func (m *pushDIGing) Missed() { m.missed = true }

func (m *pushDIGing) Absorb(_, _ int, sent []float64, heard []Heard) {
	const tiny = 1e-200
	d := len(m.x)
	m.mass = max(m.kept, tiny)
	for _, h := range heard {
		m.mass += h.Values[d]
	}
	copy(m.next, sent)
	for _, h := range heard {
		kernel.AddDifference(m.next, h.Values[d]/m.mass, h.Values[:d], sent[:d])
	}
	// Mass that was lost on the way is made good, or it would all drain away.
	if m.missed {
		m.mass, m.missed = m.usual, false
	}
	m.next = m.moveTo(m.next)
}
