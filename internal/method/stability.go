package method

import (
	"math"

	"github.com/peeropt/peeropt/internal/config"
	"github.com/peeropt/peeropt/internal/consensus"
	"github.com/peeropt/peeropt/internal/kernel"
)

// lowestEigenvalue estimates the smallest eigenvalue of an undirected network's W with all
// links up, by power iteration on I − W. It decides how long a step the tracking methods bear.
func lowestEigenvalue(network *consensus.Network) float64 {
	if network.Directed() || network.Size() == 1 {
		return 0
	}
	edges := network.Edges()
	v, next := make([]float64, network.Size()), make([]float64, network.Size())
	for i := range v {
		v[i] = float64(consensus.Scramble(uint64(i)))/math.MaxUint64 - 0.5
	}
	for range 100 {
		clear(next)
		norm := kernel.Norm(v)
		for _, e := range edges {
			i, j := e[0], e[1]
			pull := network.Weight(0, len(network.Neighbours(i)), len(network.Neighbours(j))) * (v[i] - v[j]) / norm
			next[i] += pull
			next[j] -= pull
		}
		v, next = next, v
	}
	return 1 - kernel.Norm(v)
}

// trackingStepMax lowers a multiple of 1/L to what gradient tracking bears on a network that mixes slowly.
//
// A mode of W with eigenvalue λ and curvature h follows (z − λ)² + step·h·(z − 1) = 0. For real λ near 1 it
// decays like gap²/step, so long steps are slow. On a directed ring λ turns, and a step above 1.4·gap^1.5 diverges.
func trackingStepMax(multiple float64, s *config.Settings, network *consensus.Network) float64 {
	gap := 1 - network.SecondSingular()
	if network.Directed() {
		return min(multiple, 0.1, math.Pow(gap, 1.5))
	}
	return min(multiple, 15*gap*(1-*s.Drop))
}
