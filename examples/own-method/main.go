// Command own-method is peeropt with one more method, heavy-ball:
//
//	go run . run --method heavy-ball
//	go run . sweep --methods diging,heavy-ball --drops 0,0.5 --out out
//
// In a module of your own, leave out the replace directive of go.mod.
package main

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/peeropt/peeropt/pkg/command"
	"github.com/peeropt/peeropt/pkg/consensus"
	"github.com/peeropt/peeropt/pkg/method"
)

func main() { command.Main() }

func init() {
	method.Register(method.Spec{
		Name: "heavy-ball", New: newHeavyBall, Tracks: true, Follows: true,
		StepMax: func(_ method.Settings, network *consensus.Network) float64 {
			low, gap := network.LowestEigenvalue(), 1-network.SecondSingular()
			return min(0.3*(1+low)*(1+low), 5*gap*(1-network.Drop()))
		},
		Valid: func(_ method.Settings, network *consensus.Network) error {
			if network.Directed() {
				return errors.New("needs an undirected graph")
			}
			return nil
		},
	})
}

const momentum = 0.3

// heavyBall is gradient tracking with momentum. With z = g + u:
//
//	x ← Wx − step·z + momentum·(x − last)
//	u ← u + Wz − z
type heavyBall struct {
	env           method.Env
	x, last, next []float64
}

func newHeavyBall(e method.Env) method.Method {
	return &heavyBall{env: e, x: slices.Clone(e.Start), last: slices.Clone(e.Start), next: make([]float64, len(e.Start))}
}

func (m *heavyBall) X() []float64 { return m.x }

func (m *heavyBall) Exchanges(int) int { return 1 }

// Length has room for x and z.
func (m *heavyBall) Length(int) int { return 2 * len(m.x) }

func (m *heavyBall) Send(_, _ int, out []float64) {
	z := out[copy(out, m.x):]
	m.env.Cost.Eval(m.x, z)
	m.env.AddFlows(z)
}

func (m *heavyBall) Absorb(_, _ int, sent []float64, heard []method.Heard) {
	method.Track(sent, len(m.x), heard)
	method.Average(m.next, sent, heard)
	floats.AddScaled(m.next, -m.env.Bounds().Max, sent[len(m.x):])
	floats.AddScaled(m.next, momentum, m.x)
	floats.AddScaled(m.next, -momentum, m.last)
	m.last, m.x, m.next = m.x, m.next, m.last
}

// Follow lets the metric of --precondition follow the iterates. The flows are converted for us.
func (m *heavyBall) Follow(e method.Env, change method.Change) {
	m.env = e
	change.Point(m.x)
	change.Point(m.last)
}
