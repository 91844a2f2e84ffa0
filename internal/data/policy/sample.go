package policy

import (
	"iter"
	"maps"
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/data/design"
)

// sample is some of the rows of a design. An offset is a feature whose coefficient is fixed, so it counts as the last.
type sample struct {
	*design.Rows
	kept []int
}

func (s sample) where(keep func(row int) bool) sample {
	return sample{s.Rows, slices.DeleteFunc(slices.Clone(s.kept), func(i int) bool { return !keep(i) })}
}

func (s sample) features() int {
	if s.Offset != nil {
		return s.Width + 1
	}
	return s.Width
}

func (s sample) pick(values []float64) []float64 {
	picked := make([]float64, len(s.kept))
	for k, i := range s.kept {
		picked[k] = values[i]
	}
	return picked
}

// visit passes over the entries of the k-th row. It may skip zeros.
func (s sample) visit(k int, entry func(feature int, value float64)) {
	i := s.kept[k]
	if len(s.Start) == 0 {
		for j, v := range s.Dense[i*s.Width:][:s.Width] {
			entry(j, v)
		}
	} else {
		for at := s.Start[i]; at < s.Start[i+1]; at++ {
			entry(int(s.Index[at]), s.Value[at])
		}
	}
	if s.Offset != nil {
		entry(s.Width, s.Offset[i])
	}
}

// columns yields each feature's values, in no order and in one buffer. It may skip a feature that is always 0.
func (s sample) columns() iter.Seq2[int, []float64] {
	return func(yield func(int, []float64) bool) {
		values := make([]float64, len(s.kept))
		if len(s.Start) > 0 {
			nonZero := s.nonZero()
			for _, j := range slices.Sorted(maps.Keys(nonZero)) {
				if clear(values[copy(values, nonZero[j]):]); !yield(j, values) {
					return
				}
			}
			return
		}
		for j := range s.Width {
			for k, i := range s.kept {
				values[k] = s.Dense[i*s.Width+j]
			}
			if !yield(j, values) {
				return
			}
		}
		if s.Offset != nil {
			yield(s.Width, s.pick(s.Offset))
		}
	}
}

// nonZero has each feature's values that are not 0, in no order.
func (s sample) nonZero() map[int][]float64 {
	columns := map[int][]float64{}
	for k := range s.kept {
		s.visit(k, func(j int, v float64) {
			if v != 0 {
				columns[j] = append(columns[j], v)
			}
		})
	}
	return columns
}

// varying is a feature that is not the same in all rows.
type varying struct {
	feature        int
	centre, spread float64
}

// matrix has the intercept last, also for a model without one, since the columns' sums are sent all the same.
func (s sample) matrix(features []varying) matrix {
	place := make([]int, s.features()) // from 1
	for k, f := range features {
		place[f.feature] = k + 1
	}
	roots := slices.Repeat([]float64{1}, len(s.kept))
	if s.Weights != nil {
		roots = s.pick(s.Weights)
		heaviest := slices.Max(roots)
		for k, w := range roots {
			roots[k] = math.Sqrt(w / heaviest)
		}
	}
	return matrix{rows: len(s.kept), columns: len(features) + 1, row: func(k int, into []float64) {
		clear(into)
		s.visit(k, func(j int, v float64) {
			if place[j] > 0 {
				into[place[j]-1] = v
			}
		})
		for c, f := range features {
			into[c] = roots[k] * (into[c] - f.centre) / f.spread
		}
		into[len(features)] = roots[k]
	}}
}
