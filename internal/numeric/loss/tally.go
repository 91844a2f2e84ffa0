package loss

// Tally holds the sums over rows that statistics need, beyond the loss and its derivatives.
type Tally struct {
	// Inliers and Scores are Σψ′ and Σwψ², where ψ is the slope of a Kinked loss.
	Inliers, Scores float64
	Weight          float64
	// PerfectLoss and PerfectLikelihood are those of a model that fits every row.
	PerfectLoss, PerfectLikelihood float64
	// ShapeSlope is the derivative of the negative log-likelihood in Shape.Dispersion.
	ShapeSlope float64
}

// Outcomes is what a loss knows of rows. All but Y may be nil.
type Outcomes struct{ Y, Weights, Trials, Time []float64 }

func (o *Outcomes) weight(i int) float64 {
	if o.Weights == nil {
		return 1
	}
	return o.Weights[i]
}

// Constants returns the part of a Tally that does not depend on the margins.
func (f *Family) Constants(o *Outcomes) (t Tally) {
	for i, y := range o.Y {
		w, trials := o.weight(i), 0.0
		if t.Weight += w; f.Perfect == nil {
			continue
		}
		if o.Trials != nil {
			trials = o.Trials[i]
		}
		loss, logLikelihood := f.Perfect(y, w, trials)
		t.PerfectLoss, t.PerfectLikelihood = t.PerfectLoss+loss, t.PerfectLikelihood+logLikelihood
	}
	return t
}

// AddMargins adds the other part, for a family that has a Tally.
func (f *Family) AddMargins(t *Tally, o *Outcomes, margins []float64) {
	for i, margin := range margins {
		f.Tally(t, margin, o.Y[i], o.weight(i))
	}
}
