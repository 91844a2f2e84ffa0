// Package design holds the design matrix: one site's rows as a model sees them.
package design

// Rows is a table as numbers, without a column for the intercept.
type Rows struct {
	N, Width int
	// Dense is row-major, N×Width. It is nil if the schema is sparse; then row i
	// has the entries Start[i] to Start[i+1] of Index and Value, by ascending index.
	Dense []float64
	Start []int
	Index []int32
	Value []float64
	// Y is 0 or 1 for the logistic loss.
	Y       []float64
	Dropped int
	// Notes tell the user what EncodeNew passed over.
	Notes []string
}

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
