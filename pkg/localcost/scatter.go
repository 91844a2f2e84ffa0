package localcost

import (
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// maxScores bounds the numbers that sumScores holds at a time.
const maxScores = 1 << 24

// sumScores implements Cost.Scatter. scores returns the rows' parts of the gradient's
// entry j, or if there is a combination for that column, of the derivative along it.
func (d *blocks) sumScores(dim int, basis curvature.Basis, scores func(j int, c curvature.Combination) []float64) (packed []float64, groups int) {
	cluster := d.rows.Cluster
	if groups = d.rows.N; len(cluster) > 0 {
		groups = int(slices.Max(cluster)) + 1
	}
	gram, batch, combinations := kernel.NewGram(dim, false), min(groups, maxScores/dim), basis.ByColumn(dim)
	sums, ones := make([]float64, batch*dim), slices.Repeat([]float64{1}, batch)
	for first := 0; first < groups; first += batch {
		clear(sums)
		for j, c := range combinations {
			for group, score := range scores(j, c)[:d.rows.N] {
				if len(cluster) > 0 {
					group = int(cluster[group])
				}
				if group -= first; group >= 0 && group < batch {
					sums[group*dim+j] += score
				}
			}
		}
		gram.Add(sums, ones)
	}
	packed = make([]float64, curvature.PackedSize(dim))
	gram.Drain(packed)
	return packed, groups
}

// cell is an entry of the matrix, with its column of ones.
func (d *blocks) cell(i, j int) float64 {
	if j == d.rows.Width {
		return 1
	}
	return d.rows.At(i, j)
}
