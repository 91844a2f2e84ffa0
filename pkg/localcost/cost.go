// Package localcost holds an agent's private cost fᵢ: the interface, and the costs of the papers and of regression.
package localcost

import "github.com/peeropt/peeropt/internal/numeric/curvature"

// Cost is a differentiable function. It is used from one goroutine at a time.
type Cost interface {
	// Dim is the length of x.
	Dim() int
	// Eval returns the value at x, and overwrites grad with the gradient unless grad is nil. It must not change x.
	Eval(x, grad []float64) float64
}

// WithRidge returns c plus weight/2·‖x‖².
func WithRidge(c Cost, weight float64) Cost {
	return &curvature.Ridge{Cost: c, Weight: weight, Penalised: c.Dim()}
}

// Lipschitz returns the Lipschitz constant L of the gradient, in which the papers give their steps.
// For Poisson's loss, which has none, and for a Cost from elsewhere, it is an estimate.
func Lipschitz(c Cost) float64 { return curvature.Lipschitz(c, make([]float64, c.Dim())) }
