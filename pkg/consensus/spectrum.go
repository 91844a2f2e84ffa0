package consensus

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/peeropt/peeropt/internal/numeric/lanczos"
)

// SecondSingular returns ‖W − J‖₂, the factor by which one exchange shrinks disagreement.
// It is at least 1e-16, so that its logarithm is finite. Where links change, W belongs to
// the graph of all links together or, in a directed network, is the mean over the cycle.
// Under Push weights it is the factor that a round of the cycle has in the long run.
func (n *Network) SecondSingular() float64 {
	if n.plan.weights == Push {
		return min(max(n.rehearsal().shrink, 1e-16), 1)
	}
	n.singularOnce.Do(func() {
		w := n.mixing()
		between := make([]float64, n.plan.size)
		square := lanczos.Largest(n.plan.size, func(dst, x []float64) {
			w.centredProduct(between, x, false)
			w.centredProduct(dst, between, true)
		}, n.settled())
		n.singular = min(max(math.Sqrt(square), 1e-16), 1)
	})
	return n.singular
}

// LowestEigenvalue returns the smallest eigenvalue of an undirected network's W with all links up. It is not for Push weights.
func (n *Network) LowestEigenvalue() float64 {
	w := n.mixing()
	return 1 - lanczos.Largest(n.plan.size, func(dst, x []float64) {
		clear(dst)
		for _, a := range w {
			dst[a.to] += a.weight * (x[a.to] - x[a.from])
		}
	}, lanczos.Stop{Tol: 1e-9, MinSteps: min(2*n.plan.size, 50), MaxSteps: 200})
}

func (n *Network) settled() lanczos.Stop {
	return lanczos.Stop{Tol: 1e-14, MinSteps: min(2*n.plan.size, 200), MaxSteps: 10*n.plan.size + 200}
}

// sparseWeights holds the entries of a doubly stochastic matrix that are off its diagonal.
type sparseWeights []weightedArc

type weightedArc struct {
	from, to int32
	weight   float64
}

func (n *Network) mixing() sparseWeights {
	var w sparseWeights
	cycle := n.plan.cycle
	if !n.directed {
		cycle = []graph{union(cycle)}
	}
	degree := make([]int, n.plan.size)
	for _, g := range cycle {
		clear(degree)
		for _, a := range g.arcs {
			degree[a.to]++
		}
		for _, a := range g.arcs {
			largest := max(degree[a.from], degree[a.to])
			if g.directed {
				largest = g.largestDegree
			}
			w = append(w, weightedArc{int32(a.from), int32(a.to), n.weightAt(largest) / float64(len(cycle))})
		}
	}
	return w
}

// centredProduct sets dst to (W − J)x, or to (W − J)ᵀx.
func (w sparseWeights) centredProduct(dst, x []float64, transposed bool) {
	copy(dst, x)
	for _, a := range w {
		if transposed {
			a.from, a.to = a.to, a.from
		}
		dst[a.to] += a.weight * (x[a.from] - x[a.to])
	}
	floats.AddConst(-floats.Sum(dst)/float64(len(dst)), dst)
}
