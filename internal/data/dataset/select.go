package dataset

// Select returns the rows with only those features, which must ascend. It shares Y.
func (r *Rows) Select(features []int) *Rows {
	out := &Rows{N: r.N, Width: len(features), Y: r.Y}
	if r.Dense != nil {
		out.Dense = make([]float64, 0, r.N*len(features))
		for i := range r.N {
			for _, j := range features {
				out.Dense = append(out.Dense, r.Dense[i*r.Width+j])
			}
		}
		return out
	}
	place := make([]int32, r.Width) // from 1
	for k, j := range features {
		place[j] = int32(k + 1)
	}
	out.Start = make([]int, r.N+1)
	for i := range r.N {
		for at := r.Start[i]; at < r.Start[i+1]; at++ {
			if k := place[r.Index[at]]; k > 0 {
				out.Index, out.Value = append(out.Index, k-1), append(out.Value, r.Value[at])
			}
		}
		out.Start[i+1] = len(out.Index)
	}
	return out
}
