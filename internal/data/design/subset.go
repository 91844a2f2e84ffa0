package design

import "slices"

// Subset copies the rows that keep accepts. They have no clusters and no folds.
func (r *Rows) Subset(keep func(row int) bool) *Rows {
	var kept []int
	for i := range r.N {
		if keep(i) {
			kept = append(kept, i)
		}
	}
	pick := func(values []float64, width int) []float64 {
		if values == nil {
			return nil
		}
		out := make([]float64, 0, len(kept)*width)
		for _, i := range kept {
			out = append(out, values[i*width:][:width]...)
		}
		return out
	}
	out := &Rows{
		N: len(kept), Width: r.Width, Dense: pick(r.Dense, r.Width), Y: pick(r.Y, 1),
		Weights: pick(r.Weights, 1), Trials: pick(r.Trials, 1), Offset: pick(r.Offset, 1), Time: pick(r.Time, 1),
	}
	if len(r.Start) > 0 {
		out.Start = make([]int, len(kept)+1)
		for k, i := range kept {
			from, to := r.Start[i], r.Start[i+1]
			out.Index, out.Value = append(out.Index, r.Index[from:to]...), append(out.Value, r.Value[from:to]...)
			out.Start[k+1] = len(out.Index)
		}
	}
	return out
}

// Zero puts 0 in those features, which must ascend.
func (r *Rows) Zero(features []int) {
	if len(features) == 0 {
		return
	}
	for start := 0; start < len(r.Dense); start += r.Width {
		for _, j := range features {
			r.Dense[start+j] = 0
		}
	}
	for at, j := range r.Index {
		if _, found := slices.BinarySearch(features, int(j)); found {
			r.Value[at] = 0
		}
	}
}
