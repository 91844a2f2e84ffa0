package method

import (
	"errors"
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/pkg/consensus"
)

func init() {
	Register(Spec{
		Name: "acc-gt", New: newAccGT, StepMax: accGTStepMax, Tracks: true, Follows: true, Flags: []string{"mu"},
		Valid: func(s Settings, network *consensus.Network) error {
			switch {
			case network.Directed() && s.StepMax.Value == 0:
				return errors.New("has no safe step on a directed graph: give --step-max, or use --method push-diging")
			case s.Mu == 0:
				return errors.New("needs to know how strongly convex each cost is: give --mu, or --l2 with your own data, or use --precondition")
			}
			return nil
		},
	})
}

// accGTStepMax comes from a mode of W with eigenvalue λ and curvature h, which for a small θ follows
// (z − λ)³ + step·h·(z − 1)(2z − λ) = 0. A root passes −1 at the first bound. For λ near 1 one decays like gap³/step.
func accGTStepMax(_ Settings, network *consensus.Network) float64 {
	low, gap := 1+lowestEigenvalue(network), (1-network.SecondSingular())*(1-network.Drop())
	return min(0.8*low*low*low/(2*(1+low)), 10*gap*gap)
}

// accGT is the accelerated gradient tracking of Li and Lin, for strongly convex costs. Its tracker t is
// kept as g + u, with g the gradient at y. With θ = √(μ·step)/2 and p = μ·step/θ:
//
//	y = θz + (1 − θ)x
//	t ← Wt + g(y) − g
//	z ← (W(p·y + z) − step/θ·t)/(1 + p)
//	x ← θz + (1 − θ)Wx
type accGT struct {
	env              Env
	step, theta, p   float64
	x, z, y, g, next []float64
}

func newAccGT(e Env) Method {
	m := &accGT{x: slices.Clone(e.Start), z: slices.Clone(e.Start), y: e.vector(), g: e.vector(), next: e.vector()}
	m.tune(e)
	return m
}

func (m *accGT) tune(e Env) {
	m.env, m.step = e, e.Bounds().Max
	m.theta = math.Sqrt(e.Settings.Mu*m.step) / 2
	m.p = e.Settings.Mu * m.step / m.theta
}

func (m *accGT) Follow(e Env, change Change) {
	change.Point(m.x)
	change.Point(m.z)
	change.Gradient(m.g)
	m.tune(e)
}

func (m *accGT) X() []float64 { return m.x }

func (m *accGT) Exchanges(int) int { return 1 }

// Length has room for x, then (p·y + z)/(1 + p), then t.
func (m *accGT) Length(int) int { return 3 * len(m.x) }

func (m *accGT) Send(_, _ int, out []float64) {
	d := len(m.x)
	copy(out, m.x)
	between(m.y, m.x, m.z, m.theta)
	between(out[d:2*d], m.z, m.y, m.p/(1+m.p))
	copy(out[2*d:], m.g)
	m.env.AddFlows(out[2*d:])
}

func (m *accGT) Absorb(_, _ int, sent []float64, heard []Heard) {
	d := len(m.x)
	Track(sent, 2*d, heard)
	m.env.Cost.Eval(m.y, m.g)
	copy(m.next, m.g)
	m.env.AddFlows(m.next)
	kernel.AddScaled(m.z, sent[d:2*d], -m.step/m.theta/(1+m.p), m.next)
	for _, h := range heard {
		kernel.AddDifference(m.z, h.Weight, h.Values[d:2*d], sent[d:2*d])
	}
	Average(m.next, sent, heard)
	between(m.x, m.next, m.z, m.theta)
}

// between sets dst to from + share·(to − from).
func between(dst, from, to []float64, share float64) {
	copy(dst, from)
	kernel.AddDifference(dst, share, to, from)
}
