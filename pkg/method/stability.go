package method

import (
	"math"

	"github.com/peeropt/peeropt/pkg/consensus"
)

// always is a default step that does not depend on the network.
func always(multiple float64) func(Settings, *consensus.Network) float64 {
	return func(Settings, *consensus.Network) float64 { return multiple }
}

// lowestEigenvalue decides how long a step the tracking methods bear on an undirected network.
func lowestEigenvalue(network *consensus.Network) float64 {
	if network.Directed() || network.Size() == 1 {
		return 0
	}
	return network.LowestEigenvalue()
}

// trackingStepMax lowers a multiple of 1/L to what gradient tracking bears on a network that mixes slowly.
//
// A mode of W with eigenvalue λ and curvature h follows (z − λ)² + step·h·(z − 1) = 0. For real λ near 1 it
// decays like gap²/step, so long steps are slow. On a directed ring λ turns, and a step above 1.4·gap^1.5 diverges.
func trackingStepMax(multiple float64, network *consensus.Network) float64 {
	gap := 1 - network.SecondSingular()
	if network.Directed() {
		return min(multiple, 0.1, math.Pow(gap, 1.5))
	}
	return min(multiple, 15*gap*(1-network.Drop()))
}
