// Package method holds the optimisation methods, one to a file. Each is a pure state machine:
// it says what to send and absorbs what arrived, and knows nothing of networks or clocks.
//
// To add your own, implement [Method] and [Register] it. Package command then gives you a
// peeropt command that offers it, and package node runs it in your own program.
package method

import (
	"github.com/peeropt/peeropt/internal/numeric/kernel"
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
	// Length is how many numbers the message of an exchange holds, at least as many as X.
	Length(exchange int) int
	// Send writes them to out. In exchange 0 they begin with X or a point near it, by which disagreement is shown.
	Send(k, exchange int, out []float64)
	// Absorb takes what Send wrote and the messages that arrived. It must not keep them.
	Absorb(k, exchange int, sent []float64, heard []Heard)
}

// Follower is a Method that can go on in other coordinates, as the metric of --precondition follows the iterates.
type Follower interface {
	Method
	// Follow is called between rounds. e has the cost and L in the new coordinates.
	Follow(e Env, change Change)
}

// Pusher is a Method for links that go one way and need not be balanced. It weighs messages itself, and tracks the
// gradient by pushing: each link carries the running total of its shares, so that nothing is lost with a message.
type Pusher interface {
	Method
	// Push is called before each Send. It writes what each of so many receivers gets, which moves from this agent's u to theirs.
	Push(receivers int, share []float64)
	// Missed is called before Absorb for each message that was due and did not come.
	Missed()
}

// Change converts vectors in place: points or differences of points, and gradients or differences of gradients.
type Change struct{ Point, Gradient func([]float64) }

// Heard is a neighbour's message.
type Heard struct {
	// Weight is wᵢⱼ. The agent's own weight is what the others leave of 1.
	Weight float64
	Values []float64
	// Flow is this link's φᵢⱼ, if Spec.Tracks is set.
	Flow []float64
}

// Env is what a method starts from.
type Env struct {
	// Cost includes the agent's share of the ridge.
	Cost localcost.Cost
	// Start is the first x, or after a restart the saved one. The method must copy it.
	Start []float64
	// Settings have their defaults filled in.
	Settings Settings
	Network  *consensus.Network
	// Agent is this agent's number in the network.
	Agent int
	// L is the largest Lipschitz constant of any agent's gradient.
	L float64
	// AddFlows adds uᵢ = Σⱼ φᵢⱼ to its argument.
	AddFlows func(dst []float64)
	// Prox applies the proximal map of step times the agent's share of --l1, in place. Without that flag it is nil.
	Prox func(x []float64, step float64)
}

// Bounds returns the shortest and the longest step as numbers. A fixed step is the longest.
func (e Env) Bounds() stepsize.Bounds {
	b := stepsize.Bounds{Min: e.Settings.StepMin.At(e.L), Max: e.Settings.StepMax.At(e.L)}
	if b.Min == 0 {
		b.Min = min(1e-8, 1e-4*b.Max) // the papers' 1e-8, unless L is so large that it would bind
	}
	b.Min = min(b.Min, b.Max)
	return b
}

func (e Env) firstStep() float64 {
	if e.Settings.StepInit.Value == 0 || e.Settings.Step == Fixed {
		return e.Bounds().Max
	}
	return e.Settings.StepInit.At(e.L)
}

func (e Env) vector() []float64 { return make([]float64, len(e.Start)) }

// Average sets dst to Σⱼ wᵢⱼ vⱼ, where v is the start of each message and sent is the agent's own.
func Average(dst, sent []float64, heard []Heard) {
	copy(dst, sent)
	for _, h := range heard {
		kernel.AddDifference(dst, h.Weight, h.Values[:len(dst)], sent[:len(dst)])
	}
}

// Track adds wᵢⱼ (vⱼ − vᵢ) to each link's flow, where v starts at offset in each message. With v = g + u,
// that is gradient tracking. Flows must be in the units of a gradient, and change in no other way.
func Track(sent []float64, offset int, heard []Heard) {
	for _, h := range heard {
		end := offset + len(h.Flow)
		kernel.AddDifference(h.Flow, h.Weight, h.Values[offset:end], sent[offset:end])
	}
}
