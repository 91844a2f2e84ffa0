// Package design holds the design matrix: one site's rows as a model sees them.
package design

// MaxFeatures is the limit on a model's width, also stated in docs/data.md.
const MaxFeatures = 4_000_000

// Rows is a table as numbers, without a column for the intercept.
type Rows struct {
	N, Width int
	// Dense is row-major, N×Width. It is nil if the schema is sparse; then row i
	// has the entries Start[i] to Start[i+1] of Index and Value, by ascending index.
	Dense []float64
	Start []int
	Index []int32
	Value []float64
	// Y is the class's number from the baseline's 0, a proportion of Trials, whether
	// an event ended the row's Time, or else the label's value.
	Y []float64

	// These have an entry for each row, or are nil if the model does not use them.
	Weights []float64 // prior weights times Trials; all above 0
	Trials  []float64 // binomial totals, for the log-likelihood
	Offset  []float64 // added to the row's margin
	Time    []float64
	Cluster []int32 // numbered from 0 within the site, without gaps
	Fold    []int32 // from 0, and the same at all sites

	Dropped int
	// Notes tell the user what EncodeNew passed over.
	Notes []string
}

// Select returns the rows with only those features, which must ascend. It shares all else that a row has.
func (r *Rows) Select(features []int) *Rows {
	out := &Rows{
		N: r.N, Width: len(features), Y: r.Y,
		Weights: r.Weights, Trials: r.Trials, Offset: r.Offset, Time: r.Time, Cluster: r.Cluster, Fold: r.Fold,
	}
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
