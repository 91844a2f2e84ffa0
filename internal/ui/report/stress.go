package report

import (
	"math"
	"math/cmplx"
	"slices"
)

// hops returns all shortest path lengths. Agents with no path between them
// count as a little farther apart than any others.
func (t topology) hops() [][]float64 {
	all := make([][]float64, len(t))
	queue, diameter := make([]int, 0, len(t)), 0.0
	for source := range t {
		hops := slices.Repeat([]float64{-1}, len(t))
		hops[source], queue = 0, append(queue[:0], source)
		for next := 0; next < len(queue); next++ {
			for _, j := range t[queue[next]] {
				if hops[j] < 0 {
					hops[j], queue = hops[queue[next]]+1, append(queue, j)
				}
			}
		}
		all[source], diameter = hops, max(diameter, hops[queue[len(queue)-1]])
	}
	for _, hops := range all {
		for j := range hops {
			if hops[j] < 0 {
				hops[j] = diameter + 1
			}
		}
	}
	return all
}

// minimiseStress places agents so that distances on the page follow hops, by localised
// majorisation of Σ (‖pᵢ − pⱼ‖ − dᵢⱼ)² / dᵢⱼ² (Gansner, Koren and North, 2004).
func minimiseStress(hops [][]float64) []position {
	const pairBudget = 3_000_000 // keeps large graphs to tens of milliseconds
	places := classicalScaling(hops)
	for range min(150, pairBudget/(len(hops)*len(hops))) {
		largestMove := 0.0
		for i, row := range hops {
			var x, y, total float64
			for j, d := range row {
				if j == i {
					continue
				}
				apart, weight := places[i]-places[j], 1/(d*d)
				stretch := d / math.Sqrt(squaredLength(apart)+1e-12)
				x += weight * (real(places[j]) + stretch*real(apart))
				y += weight * (imag(places[j]) + stretch*imag(apart))
				total += weight
			}
			better := complex(x/total, y/total)
			largestMove = max(largestMove, squaredLength(better-places[i]))
			places[i] = better
		}
		if largestMove < 1e-6 {
			break
		}
	}
	return places
}

// classicalScaling gives an untangled start: the two leading eigenvectors of the
// doubly centred matrix −½dᵢⱼ², by power iteration.
func classicalScaling(hops [][]float64) []position {
	const goldenAngle = 2.399963229728653
	n := len(hops)
	var axes [2][]float64
	var lengths [2]float64
	for a := range axes {
		v := make([]float64, n)
		for i := range v {
			v[i] = math.Sin(float64((a+1)*(i+1)*(i+1)) * goldenAngle)
		}
		for range 20 {
			orthonormalise(v, axes[0])
			product := make([]float64, n)
			for i, row := range hops {
				sum := 0.0
				for j, d := range row {
					sum -= d * d * v[j]
				}
				// Adding a multiple of v favours positive eigenvalues over negative ones.
				product[i] = sum/2 + lengths[0]/4*v[i]*float64(a)
			}
			v = product
		}
		lengths[a] = orthonormalise(v, axes[0]) - lengths[0]/4
		axes[a] = v
	}
	places := make([]position, n)
	for i := range places {
		// The nudge parts agents that have the same neighbours.
		nudge := cmplx.Rect(0.05, float64(i)*goldenAngle)
		places[i] = nudge + complex(axes[0][i]*math.Sqrt(lengths[0]), axes[1][i]*math.Sqrt(math.Abs(lengths[1])))
	}
	return places
}

// orthonormalise removes from v its mean and its part along the unit vector other,
// which may be nil. It scales the rest to length 1 and returns the length it had.
func orthonormalise(v, other []float64) float64 {
	var mean, along, squared float64
	for _, value := range v {
		mean += value / float64(len(v))
	}
	for i, value := range other {
		along += value * v[i]
	}
	for i, value := range other {
		v[i] -= along * value
	}
	for i := range v {
		v[i] -= mean
		squared += v[i] * v[i]
	}
	length := math.Sqrt(squared)
	for i := range v {
		v[i] /= max(length, 1e-300)
	}
	return length
}
