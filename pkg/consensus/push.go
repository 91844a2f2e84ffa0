package consensus

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Mass describes what agent i holds under Push weights, when all start with 1 and no link fails: its
// mean in the long run, and the least that it ever is. Under the other weights both are 1.
func (n *Network) Mass(i int) (mean, least float64) {
	if n.plan.weights != Push {
		return 1, 1
	}
	p := n.rehearsal()
	return p.mean[i], p.least[i]
}

// rehearsal is what pushing over the cycle shows.
type rehearsal struct {
	mean, least []float64
	// shrink is the factor by which a round shrinks disagreement in the long run.
	shrink float64
}

func (n *Network) rehearsal() *rehearsal {
	n.rehearsalOnce.Do(func() { n.rehearsed = n.rehearse() })
	return n.rehearsed
}

// rehearse pushes the mass, beside a vector with the sum 0 that fades as the mass settles.
func (n *Network) rehearse() *rehearsal {
	const (
		faded, fewestRounds = 1e-9, 100
		mostWork            = 50_000_000
	)
	size, cycle := n.plan.size, n.plan.cycle
	mass, fading, scratch := slices.Repeat([]float64{1}, size), make([]float64, size), make([]float64, size)
	r := &rehearsal{mean: make([]float64, size), least: slices.Clone(mass)}
	random := rand.New(rand.NewPCG(1, 1))
	for i := range fading {
		fading[i] = random.NormFloat64()
	}
	floats.AddConst(-floats.Sum(fading)/float64(size), fading)
	norms := []float64{floats.Norm(fading, 1)} // after each cycle, until it has faded
	visible := func() bool { return norms[len(norms)-1] > faded*norms[0] }
	for round, work := 0, 0; round < fewestRounds || visible() && work < mostWork; round += len(cycle) {
		clear(r.mean)
		for _, g := range cycle {
			g.push(mass, scratch)
			g.push(fading, scratch)
			for i, m := range mass {
				r.mean[i], r.least[i] = r.mean[i]+m/float64(len(cycle)), min(r.least[i], m)
			}
			work += size + len(g.arcs)
		}
		if visible() {
			norms = append(norms, floats.Norm(fading, 1))
		}
	}
	if last := len(norms) - 1; last > 0 {
		r.shrink = math.Pow(norms[last]/norms[last/2], 1/float64((last-last/2)*len(cycle)))
	}
	return r
}

// push has each agent share its entry of v equally between itself and those it sends to.
func (g graph) push(v, share []float64) {
	clear(share)
	for _, a := range g.arcs {
		share[a.from]++
	}
	for i, receivers := range share {
		v[i] /= 1 + receivers
		share[i] = v[i]
	}
	for _, a := range g.arcs {
		v[a.to] += share[a.from]
	}
}
