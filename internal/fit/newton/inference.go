package newton

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/internal/run/result"
)

// MaxCovariance is the most coefficients whose covariance matrix is reported. It then takes 7 MB of result.json.
const MaxCovariance = 500

// Inference is what is known of an unpenalised regression beyond its coefficients.
type Inference struct {
	// StdErrors is nil if there are none. It has a 0 for a column of zeros, which has no estimate.
	StdErrors []float64
	// Covariance is packed, or nil.
	Covariance []float64
	// Notes say what is missing from them, and why.
	Notes []string

	// rank counts the coefficients that were estimated, and exact says that they leave no residuals.
	rank, clusters int
	exact          bool
	shape          loss.Shape
}

// infer takes the factor of the Hessian at the optimum, and its spreads.
func (m *Model) infer(f *factor, spreads []float64, fit loss.Fit) Inference {
	in := Inference{rank: fit.Rank, exact: fit.Exact}
	if !m.Unpenalised() {
		return in
	}
	dispersion, err := m.Loss.Dispersion(fit)
	if err != nil {
		in.withhold(err.Error())
		return in
	}
	empty := make([]float64, m.Dim)
	for j, spread := range spreads {
		if in.StdErrors = append(in.StdErrors, spread*root(dispersion)); spread == 0 {
			empty[j] = 1
		}
	}
	if fit.Rank < m.Dim {
		in.Notes = []string{fmt.Sprintf("nothing can be estimated for %s, since %s: the coefficient is given as 0", m.leading(empty, 1), m.whyEmpty())}
	}
	if m.Dim > MaxCovariance {
		in.Notes = append(in.Notes, fmt.Sprintf("there is no covariance matrix, because there are more than %d coefficients", MaxCovariance))
	} else if m.CanRefine {
		in.Covariance = f.inverse(m, dispersion)
	}
	return in
}

func (m *Model) whyEmpty() string {
	switch {
	case m.Loss.ShiftFree():
		return "within each site's risk sets it is constant, or follows from the columns before it"
	case m.Aliased:
		return "it is constant, or follows from the columns before it"
	}
	return "every row has 0 there"
}

const spoiled = "rounding errors spoil them: centre the label, and columns that are far from 0"

func (in *Inference) withhold(reason string) {
	in.StdErrors, in.Covariance, in.Notes = nil, nil, []string{"there are no standard errors, because " + reason}
}

func tooWideToInfer(m *Model, scale []float64) (in Inference) {
	if m.Unpenalised() {
		in.rank = len((&hessian{scale: scale}).curved())
		in.withhold(fmt.Sprintf("there are more than %d coefficients", maxDense))
	}
	return in
}

// inverse is H⁻¹ times a factor, packed and in the data's own units.
func (f *factor) inverse(m *Model, times float64) []float64 {
	gram, packed := kernel.NewGram(f.dim, false), make([]float64, curvature.PackedSize(f.dim))
	for a := range f.on {
		gram.Add(m.ToUser(f.axis(a)), []float64{times})
	}
	gram.Drain(packed)
	return packed
}

// sandwich is H⁻¹·M·H⁻¹ in the data's own units, for a packed M in the factor's basis. The factor must not be empty.
func (f *factor) sandwich(m *Model, scatter []float64) *mat.Dense {
	rank, line := len(f.on), make([]float64, f.dim)
	half, whitened, axes := mat.NewDense(rank, f.dim, nil), mat.NewDense(rank, rank, nil), mat.NewDense(rank, f.dim, nil)
	for j := range f.dim {
		for i := range line {
			line[i] = scatter[curvature.Entry(f.dim, i, j)]
		}
		half.SetCol(j, f.whiten(line, nil))
	}
	for a := range rank {
		whitened.SetRow(a, f.whiten(half.RawRowView(a), nil))
		axes.SetRow(a, m.ToUser(f.axis(a)))
	}
	var out mat.Dense
	out.Product(axes.T(), whitened, axes)
	return &out
}

// Statistics describe a certified optimum, given the tally of the last request.
func (m *Model) Statistics(best Estimate, in Inference, tally loss.Tally) (s result.Statistics) {
	s.Clusters = in.clusters
	if in.shape.Dispersion > 0 {
		s.Theta = 1 / in.shape.Dispersion
	}
	if m.Loss.LogLikelihood == nil {
		return s
	}
	fit := loss.Fit{Objective: best.Objective - m.penalty(best.X), Rows: m.Rows, Tally: tally}
	s.Deviance = new(m.Loss.Deviance(fit))
	value, others := m.Loss.LogLikelihood(fit)
	if !(math.Abs(value) <= Huge) || in.exact && m.Loss.Variance != nil {
		return s // with no residuals, an estimated variance makes the likelihood infinite
	}
	if s.LogLikelihood = &value; m.Unpenalised() {
		s.AIC = new(2*float64(in.rank+others) - 2*value)
	}
	return s
}
