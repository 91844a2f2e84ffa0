// Package method holds the optimisation methods, one to a file. Each is a pure state machine:
// it says what to send and absorbs what arrived, and knows nothing of networks or clocks.
package method

import (
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/pkg/consensus"
	"github.com/peeropt/peeropt/pkg/localcost"
	"github.com/peeropt/peeropt/pkg/stepsize"
)

// Method is one agent's side of a method. For each round k the caller goes through
// Exchanges(k) exchanges, with Send and then Absorb in each. Whole rounds may be skipped.
type Method interface {
	// X is the current estimate. It is valid until the next Absorb.
	X() []float64
	// Exchanges is how many exchanges round k takes, at least 1.
	Exchanges(k int) int
	// Vectors is how many vectors the message of an exchange holds.
	Vectors(exchange int) int
	// Send writes those vectors, one after another, to out.
	Send(k, exchange int, out []float64)
	// Absorb takes what Send wrote and the messages that arrived.
	Absorb(k, exchange int, sent []float64, heard []Heard)
}

// Follower is a Method that can go on in other coordinates, as the metric of --precondition follows the iterates.
type Follower interface {
	Method
	// Follow is called between rounds. e has the cost and L in the new coordinates.
	Follow(e Env, change Change)
}

// Change converts vectors in place: points or differences of points, and gradients or differences of gradients.
type Change struct{ Point, Gradient func([]float64) }

// Heard is a neighbour's message.
type Heard struct {
	Weight float64
	Values []float64
	// Flow is this link's φᵢⱼ, for methods that track the gradient.
	Flow []float64
}

// Env is what a method starts from.
type Env struct {
	Cost     localcost.Cost
	Start    []float64
	Settings *config.Settings
	Network  *consensus.Network
	// L is the largest Lipschitz constant of any agent's gradient.
	L float64
	// AddFlows adds uᵢ = Σⱼ φᵢⱼ to its argument.
	AddFlows func(dst []float64)
}

func (e Env) bounds() stepsize.Bounds {
	b := stepsize.Bounds{Min: e.Settings.StepMin.At(e.L), Max: e.Settings.StepMax.At(e.L)}
	if b.Min == 0 {
		b.Min = min(1e-8, 1e-4*b.Max) // the papers' 1e-8, unless L is so large that it would bind
	}
	b.Min = min(b.Min, b.Max)
	return b
}

func (e Env) firstStep() float64 {
	if e.Settings.StepInit.Value == 0 || e.Settings.Step == stepFixed {
		return e.bounds().Max
	}
	return e.Settings.StepInit.At(e.L)
}

func (e Env) vector() []float64 { return make([]float64, len(e.Start)) }

// average sets dst to Σⱼ wᵢⱼ vⱼ, where v is the first vector of each message and own is vᵢ.
func average(dst, own []float64, heard []Heard) {
	copy(dst, own)
	for _, h := range heard {
		kernel.AddDifference(dst, h.Weight, h.Values[:len(dst)], own[:len(dst)])
	}
}

// track adds wᵢⱼ (vⱼ − vᵢ) to each link's flow, where v starts at offset in each message.
func track(sent []float64, offset int, heard []Heard) {
	for _, h := range heard {
		end := offset + len(h.Flow)
		kernel.AddDifference(h.Flow, h.Weight, h.Values[offset:end], sent[offset:end])
	}
}

// secant keeps x and its gradient g, with their last changes s and y.
type secant struct {
	cost       localcost.Cost
	value      float64
	x, g, s, y []float64
	// wanted is false when no step rule reads s and y.
	wanted bool
}

func newSecant(e Env, wanted bool) secant {
	p := secant{cost: e.Cost, x: e.vector(), g: e.vector(), wanted: wanted}
	if wanted {
		p.s, p.y = e.vector(), e.vector()
	}
	copy(p.x, e.Start)
	p.value = p.cost.Eval(p.x, p.g)
	return p
}

// moveTo makes next the current point and returns a vector that is free for reuse.
func (p *secant) moveTo(next []float64) []float64 {
	last := p.x
	p.x = next
	if !p.wanted {
		p.value = p.cost.Eval(p.x, p.g)
		return last
	}
	p.g, p.y = p.y, p.g
	p.value = p.cost.Eval(p.x, p.g)
	kernel.AddScaled(p.s, p.x, -1, last)
	kernel.AddScaled(p.y, p.g, -1, p.y)
	return last
}

func (p *secant) follow(e Env, change Change) {
	p.cost = e.Cost
	change.Point(p.x)
	change.Gradient(p.g)
	if p.wanted {
		change.Point(p.s)
		change.Gradient(p.y)
	}
}

func (p *secant) X() []float64 { return p.x }
