package fit

import "github.com/peeropt/peeropt/pkg/localcost"

// Gradients counts those that this agent has evaluated, for the method and for waves.
func (f *Fit) Gradients() int { return f.site.gradients }

// counted is a method's cost.
type counted struct {
	localcost.Cost
	gradients *int
}

func (c counted) Eval(x, gradient []float64) float64 {
	if gradient != nil {
		*c.gradients++
	}
	return c.Cost.Eval(x, gradient)
}
