package policy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// negligible is the share of the widest deviation below which a value is as good as the median.
const negligible = 1e-6

// apart lists the places of the values that differ from the median, if they are fewer than min_cell.
// A sum over such a column is a sum over those rows alone. Either value of a 0/1 feature is a case of it.
func (p *Policy) apart(values []float64) (places []int) {
	if len(values) == 0 || p.plainlyVaries(values) {
		return nil
	}
	sorted := slices.Clone(values)
	slices.Sort(sorted)
	median := sorted[len(sorted)/2]
	least := negligible * max(sorted[len(sorted)-1]-median, median-sorted[0])
	for k, v := range values {
		if math.Abs(v-median) <= least {
			continue
		}
		if places = append(places, k); len(places) >= p.MinCell {
			return nil
		}
	}
	return places
}

// plainlyVaries spares most columns their sorting: of two values that are far from each other, one is far from the median.
func (p *Policy) plainlyVaries(values []float64) bool {
	far, pairs := 3*negligible*(floats.Max(values)-floats.Min(values)), 0
	for k := 1; k < len(values) && pairs < p.MinCell; k += 2 {
		if math.Abs(values[k]-values[k-1]) > far {
			pairs++
		}
	}
	return pairs >= p.MinCell
}

// scarce lists the places of the levels that have fewer than min_cell rows, and counts all levels.
func scarce[T comparable](p *Policy, levels []T) (places []int, distinct int) {
	counts := map[T]int{}
	for _, level := range levels {
		counts[level]++
	}
	for k, level := range levels {
		if counts[level] < p.MinCell {
			places = append(places, k)
		}
	}
	return places, len(counts)
}

// farthest finds the value with the greatest leverage in a model of that column alone.
func farthest(values []float64) (place int, leverage float64) {
	n, mean := float64(len(values)), 0.0
	for _, v := range values {
		mean += v / n
	}
	for k, v := range values {
		if math.Abs(v-mean) > math.Abs(values[place]-mean) {
			place = k
		}
	}
	squares := 0.0
	for _, v := range values {
		ratio := (v - mean) / (values[place] - mean)
		squares += ratio * ratio
	}
	if !(squares > 0) || slices.Min(values) == slices.Max(values) {
		return 0, 0
	}
	return place, 1/n + 1/squares
}
