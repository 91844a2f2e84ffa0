package consensus

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// SecondSingular returns ‖W − J‖₂, the factor by which one exchange shrinks disagreement.
// It is at least 1e-16, so that its logarithm is finite. Where links change, W belongs to
// the graph of all links together or, in a directed network, is the mean over the cycle.
func (n *Network) SecondSingular() float64 {
	n.singularOnce.Do(func() {
		w := n.mixing()
		between := make([]float64, n.plan.size)
		square := largestEigenvalue(n.plan.size, func(dst, x []float64) {
			w.centredProduct(between, x, false)
			w.centredProduct(dst, between, true)
		})
		n.singular = min(max(math.Sqrt(square), 1e-16), 1)
	})
	return n.singular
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

// largestEigenvalue runs Lanczos on a symmetric operator with eigenvalues in [0, 1]. It keeps
// three vectors: losing orthogonality only repeats eigenvalues that have already converged.
func largestEigenvalue(size int, apply func(dst, x []float64)) float64 {
	previous, v, next := make([]float64, size), make([]float64, size), make([]float64, size)
	r := rand.New(rand.NewPCG(1, 2))
	for i := range v {
		v[i] = r.NormFloat64()
	}
	floats.Scale(1/math.Sqrt(floats.Dot(v, v)), v)

	var t tridiagonal
	beta, estimate := 0.0, -1.0
	// The estimate can pause between two close eigenvalues, so it is not trusted early.
	check := min(2*size, 200)
	for step := 1; ; step++ {
		apply(next, v)
		floats.AddScaled(next, -beta, previous)
		alpha := floats.Dot(next, v)
		floats.AddScaled(next, -alpha, v)
		t = append(t, tridiagonalRow{alpha, beta})
		beta = math.Sqrt(floats.Dot(next, next))
		if beta < 1e-15 || step > 10*size+200 {
			return t.largestEigenvalue()
		}
		if step == check {
			latest := t.largestEigenvalue()
			if latest-estimate <= 1e-14*latest {
				return latest
			}
			estimate, check = latest, step+max(step/4, 20)
		}
		floats.Scale(1/beta, next)
		previous, v, next = v, next, previous
	}
}

type tridiagonalRow struct{ diagonal, left float64 }

type tridiagonal []tridiagonalRow

// largestEigenvalue bisects on whether x·I − T is positive definite.
func (t tridiagonal) largestEigenvalue() float64 {
	low, high := 0.0, 2.0
	for range 160 {
		x := (low + high) / 2
		if x == low || x == high {
			break
		}
		pivot := 1.0
		for _, row := range t {
			if pivot = x - row.diagonal - row.left*row.left/pivot; pivot <= 0 {
				break
			}
		}
		if pivot > 0 {
			high = x
		} else {
			low = x
		}
	}
	return low
}
