package localcost

import "slices"

// centred returns a copy with about the median taken off each column that has a cell in every row, and stores those
// in centre. A mean would not do: one extreme cell would cost all the others their digits.
func (d *blocks) centred(centre []float64) blocks {
	const sampled = 51
	rows, stored := *d.rows, make([]int, d.rows.Width)
	for _, j := range rows.Index {
		stored[j]++
	}
	for j := 0; j < rows.Width && rows.N > 0; j++ {
		if d.sparse && stored[j] < rows.N {
			continue
		}
		sample := make([]float64, min(rows.N, sampled))
		for k := range sample {
			sample[k] = rows.At(k*rows.N/len(sample), j)
		}
		slices.Sort(sample)
		centre[j] = sample[len(sample)/2]
	}
	rows.Dense, rows.Value = slices.Clone(rows.Dense), slices.Clone(rows.Value)
	for at := range rows.Dense {
		rows.Dense[at] -= centre[at%rows.Width]
	}
	for at, j := range rows.Index {
		rows.Value[at] -= centre[j]
	}
	return newBlocks(&rows, d.intercept)
}
