package consensus

import (
	"cmp"

	"gonum.org/v1/gonum/mat"
)

// Weights returns the rule for the weights.
func (n *Network) Weights() Weights { return cmp.Or(n.plan.weights, Metropolis) }

// Weight returns wᵢⱼ for a link that is up, given how many agents each end hears in that round.
// A directed round ignores them and uses the largest degree of its graph. Push weights are not of this form: see Matrix.
func (n *Network) Weight(round, degreeI, degreeJ int) float64 {
	if g := &n.plan.cycle[n.turn(round)]; g.directed {
		return n.weightAt(g.largestDegree)
	}
	return n.weightAt(max(degreeI, degreeJ))
}

func (n *Network) weightAt(degree int) float64 {
	if n.plan.weights == Lazy {
		return 0.5 / float64(1+degree)
	}
	return 1 / float64(1+degree)
}

// Matrix returns a round's W: after one exchange, agent i holds Σⱼ wᵢⱼ xⱼ.
func (n *Network) Matrix(round int) *mat.Dense {
	var up []arc
	hears, tells := make([]int, n.plan.size), make([]int, n.plan.size)
	for _, a := range n.plan.cycle[n.turn(round)].arcs {
		if n.SpareUp(round, a.from, a.to) {
			up = append(up, a)
			hears[a.to]++
			tells[a.from]++
		}
	}
	w := mat.NewDense(n.plan.size, n.plan.size, nil)
	for _, a := range up {
		weight := n.Weight(round, hears[a.to], hears[a.from])
		if n.plan.weights == Push {
			weight = n.weightAt(tells[a.from])
		}
		w.Set(a.to, a.from, weight)
	}
	for j := range n.plan.size {
		w.Set(j, j, 1-mat.Sum(w.ColView(j)))
	}
	return w
}
