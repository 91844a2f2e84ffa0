// Package stepsize holds the rules by which an agent chooses its own step.
// Throughout, s and y are the last changes in the agent's x and in its gradient.
package stepsize

import "math"

// Bounds are the safeguards --step-min and --step-max.
type Bounds struct{ Min, Max float64 }

// Spectral is equation 18 of Malaspina, Jakovetić and Krejić:
// σ ← sᵀy/sᵀs + σ Σⱼ wᵢⱼ (1 − sᵀsⱼ/sᵀs), clipped, with step = 1/σ.
// lag is Σⱼ wᵢⱼ (sᵀs − sᵀsⱼ).
func Spectral(step, ss, sy, lag float64, b Bounds) float64 {
	sigma := (sy + lag/step) / ss
	if ss == 0 || math.IsNaN(sigma) {
		return step
	}
	return 1 / min(max(sigma, 1/b.Max), 1/b.Min)
}

// Armijo halves the step from b.Max until valueAt(step) ≤ value − c·step·slope, or b.Min is reached.
func Armijo(value, slope float64, valueAt func(step float64) float64, b Bounds) float64 {
	const c = 1e-3
	step := b.Max
	for step > b.Min && valueAt(step) > value-c*step*slope {
		step = max(step/2, b.Min)
	}
	return step
}

// BarzilaiBorwein is equations 2 and 3 of Gao et al.: sᵀs/sᵀy when long, else sᵀy/yᵀy,
// capped at limit. Without positive curvature the step stays.
func BarzilaiBorwein(step, ss, sy, yy float64, long bool, limit float64) float64 {
	switch {
	case !(sy > 0):
		return step
	case long:
		return min(ss/sy, limit)
	default:
		return min(sy/yy, limit)
	}
}
