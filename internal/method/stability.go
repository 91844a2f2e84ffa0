package method

import (
	"math"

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

// directedStepMax is a safe multiple of 1/L on a directed network.
func directedStepMax(network *consensus.Network) float64 {
	if !network.Fixed() {
		return 0.1
	}
	// W's slow modes rotate, and tracking then needs a step that shrinks with the spectral gap.
	return min(0.1, 1-network.SecondSingular())
}
