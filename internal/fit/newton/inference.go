package newton

import (
	"fmt"

	"github.com/peeropt/peeropt/internal/numeric/loss"
)

// Inference is what is known of an unpenalised regression beyond its coefficients.
type Inference struct {
	// StdErrors is nil if there are none. It has a 0 for a column of zeros, which has no estimate.
	StdErrors []float64
	// Note says what is missing from them, and why.
	Note string
}

// infer takes the square roots of the diagonal of H⁻¹ at the optimum.
func (m *Model) infer(spreads []float64, rank int, objective float64, t *Totals, exact bool) (in Inference) {
	if !m.Unpenalised() {
		return in
	}
	dispersion, err := m.Loss.Dispersion(loss.Fit{Objective: objective, Rows: m.Rows, Rank: rank, Tally: t.Tally, Exact: exact})
	if err != nil {
		return Inference{Note: "there are no standard errors, because " + err.Error()}
	}
	empty := make([]float64, m.Dim)
	for j, spread := range spreads {
		if in.StdErrors = append(in.StdErrors, spread*root(dispersion)); spread == 0 {
			empty[j] = 1
		}
	}
	if rank < m.Dim {
		in.Note = fmt.Sprintf("nothing can be estimated for %s, since every row has 0 there: the coefficient is given as 0", m.leading(empty, 1))
	}
	return in
}

func tooWideToInfer(m *Model) (in Inference) {
	if m.Unpenalised() {
		in.Note = fmt.Sprintf("there are no standard errors, because there are more than %d coefficients", maxDense)
	}
	return in
}
