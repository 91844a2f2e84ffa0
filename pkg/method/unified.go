package method

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/pkg/consensus"
	"github.com/peeropt/peeropt/pkg/stepsize"
)

func init() {
	preset := func(name string, matrices []BMatrix, rules ...Rule) {
		Register(Spec{
			Name: name, New: newUnified, StepMax: unifiedStepMax, Tracks: true, Follows: true,
			Rules: rules, Flags: []string{"step-min", "step-init", "b-matrix", "b-scale"},
			Weights: func(s Settings) consensus.Weights {
				if cmp.Or(s.BMatrix, matrices[0]) == BMixing && s.StepMax.Value == 0 {
					return consensus.Lazy // with mixing no step is stable once W has an eigenvalue at −1/3, as on a ring
				}
				return ""
			},
			Configure: func(s *Settings, network *consensus.Network) error {
				if s.BMatrix = cmp.Or(s.BMatrix, matrices[0]); !slices.Contains(matrices, s.BMatrix) {
					return fmt.Errorf("--b-matrix %q does not apply to --method %s: choose from %v", s.BMatrix, name, matrices)
				}
				return chooseBScale(s, network)
			},
		})
	}
	preset("unified", []BMatrix{BIdentity, BZero, BMixing}, Spectral, Fixed, Armijo)
	preset("diging", []BMatrix{BZero}, Fixed)
	preset("dsg", []BMatrix{BZero}, Spectral)
	preset("extra", []BMatrix{BMixing}, Fixed)
}

func chooseBScale(s *Settings, network *consensus.Network) error {
	turning := network.Directed() && s.StepMax.Value == 0
	switch {
	case s.BScale != nil || s.BMatrix == BZero:
	case turning && s.Name == "extra":
		return errors.New("--method extra has no safe step on a directed graph: give --step-max, or use --method unified or push-diging")
	case turning:
		// b acts as a curvature, and the short default step is only safe for one below L.
		s.BScale = new(kernel.TwoDigits(unifiedStepMax(*s, network) / 10))
	case s.BMatrix == BIdentity || network.Burst() > 0:
		s.BScale = new(0.25) // the paper's 1 diverges on sparse graphs with many links down, or down for long
	default:
		s.BScale = new(1.0)
	}
	return nil
}

func unifiedStepMax(s Settings, network *consensus.Network) float64 {
	// The largest stable fixed step on a quadratic, from the recursion's characteristic polynomial at −1.
	low := lowestEigenvalue(network)
	stable := (1 + low) * (1 + low) / 2
	if s.BMatrix == BMixing {
		stable = max(1+3*low, 0.1) / 2
	}
	switch {
	case network.Directed() || s.Step == Spectral && s.BMatrix == BZero:
		return trackingStepMax(1, network)
	case s.Step == Spectral:
		return 3
	case s.BMatrix == BZero:
		return trackingStepMax(min(0.8*stable, 1.0/3), network)
	default:
		return min(0.8*stable, 1.0/3)
	}
}

// unified is equation 5 of Malaspina, Jakovetić and Krejić. With z = u + g and v = z − b·Bx:
//
//	x ← Wx − step·z
//	u ← u + Wv − v
type unified struct {
	secant
	rule     Rule
	matrix   BMatrix
	b, step  float64
	bounds   stepsize.Bounds
	addFlows func([]float64)
	// mixed is Wx, until it becomes the next x. trial is for the line search.
	z, mixed, trial []float64
}

func newUnified(e Env) Method {
	m := &unified{
		secant: newSecant(e, e.Settings.Step == Spectral),
		rule:   e.Settings.Step, matrix: e.Settings.BMatrix,
		step: e.firstStep(), bounds: e.Bounds(), addFlows: e.AddFlows,
		z: e.vector(), mixed: e.vector(),
	}
	if m.rule == Armijo {
		m.trial = e.vector()
	}
	if m.matrix != BZero {
		m.b = *e.Settings.BScale / m.bounds.Max
	}
	return m
}

func (m *unified) Follow(e Env, change Change) {
	m.follow(e, change)
	longer := e.Bounds().Max / m.bounds.Max
	m.step, m.b, m.bounds = m.step*longer, m.b/longer, e.Bounds()
}

// Exchanges is 2 with the mixing matrix, whose v needs the neighbours' x.
func (m *unified) Exchanges(int) int {
	if m.matrix == BMixing {
		return 2
	}
	return 1
}

// Length counts x, then s for the spectral step, then v. With the mixing matrix v travels alone.
func (m *unified) Length(exchange int) int {
	count := 1
	if exchange == 0 && m.rule == Spectral {
		count++
	}
	if m.matrix != BMixing {
		count++
	}
	return count * len(m.x)
}

func (m *unified) Send(_, exchange int, out []float64) {
	d := len(m.x)
	v := out[len(out)-d:]
	if exchange == 1 {
		kernel.AddScaled(v, m.z, -m.b, m.mixed)
		return
	}
	copy(m.z, m.g)
	m.addFlows(m.z)
	copy(out, m.x)
	copy(out[d:], m.s)
	if m.matrix != BMixing {
		kernel.AddScaled(v, m.z, -m.b, m.x)
	}
}

func (m *unified) Absorb(k, exchange int, sent []float64, heard []Heard) {
	if exchange == 0 {
		Average(m.mixed, m.x, heard)
		m.chooseStep(heard)
	}
	if exchange == m.Exchanges(k)-1 {
		Track(sent, len(sent)-len(m.x), heard)
		kernel.Axpy(-m.step, m.z, m.mixed)
		m.mixed = m.moveTo(m.mixed)
	}
}

func (m *unified) chooseStep(heard []Heard) {
	switch m.rule {
	case Spectral:
		d, ss, lag := len(m.x), kernel.Dot(m.s, m.s), 0.0
		for _, h := range heard {
			lag += h.Weight * (ss - kernel.Dot(m.s, h.Values[d:2*d]))
		}
		m.step = stepsize.Spectral(m.step, ss, kernel.Dot(m.s, m.y), lag, m.bounds)
	case Armijo:
		m.step = stepsize.Armijo(m.value, kernel.Dot(m.g, m.z), func(step float64) float64 {
			kernel.AddScaled(m.trial, m.mixed, -step, m.z)
			return m.cost.Eval(m.trial, nil)
		}, m.bounds)
	}
}
