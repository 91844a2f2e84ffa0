package method

import (
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/pkg/localcost"
)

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
