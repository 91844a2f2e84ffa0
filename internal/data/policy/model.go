package policy

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/design"
)

// Model is what a plan makes of a site's rows.
type Model struct {
	Rows       *design.Rows
	Schema     *columns.Schema
	Options    columns.Options
	Parameters int
	// Exponential says that a row's part in the sums changes by a factor of about e with each unit of its margin.
	Exponential bool
}

const (
	// A row with less than this share of the greatest weight hides nothing.
	minWeight = 1e-4
	// maxOffsetRange is the logarithm of the ratio between two exposures.
	maxOffsetRange = 20
)

// CheckModel applies the rules to the design matrix and the labels, whatever made them.
func (p *Policy) CheckModel(m Model) error {
	rows := m.Rows
	if err := p.CheckLoss(m.Schema.Loss); err != nil || rows.N == 0 {
		return err
	}
	if float64(m.Parameters) > p.MaxParametersPerRow*float64(rows.N) {
		return refuse("max_parameters_per_row", "", "the model has too many coefficients for the site's rows", "use fewer features", withoutSite).
			noting("there are %d for %d rows", m.Parameters, rows.N)
	}
	all := sample{rows, indices(rows.N)}
	if refusal := cmp.Or(p.checkOffset(m), p.checkSample(m, all), p.checkClusters(m)); refusal != nil {
		return refusal
	}
	// The sums without a fold, taken from those with it, are the fold's own.
	for fold := range m.Schema.Folds {
		if refusal := p.checkSample(m, all.where(func(i int) bool { return int(rows.Fold[i]) == fold })); refusal != nil {
			ways := []string{"give the penalty as a number"}
			if m.Schema.Folds > 2 {
				ways = append(ways, "pass a smaller number as --folds")
			}
			refusal.cause, refusal.ways = "within one of the folds, "+refusal.cause, append(ways, refusal.ways...)
			return refusal
		}
	}
	return nil
}

func (p *Policy) checkOffset(m Model) *Refusal {
	if offset := m.Rows.Offset; offset != nil && m.Exponential && p.MinCell > 1 && slices.Max(offset)-slices.Min(offset) > maxOffsetRange {
		name, leaveOut := m.Schema.Source(m.Rows.Width, m.Options)
		return refuse("min_cell", name, "it ranges so widely that sums would show single rows", "give an exposure as offset(log(exposure))", leaveOut)
	}
	return nil
}

// checkClusters lets small clusters pass among many, since each cluster's own gradient is squared before it is added.
func (p *Policy) checkClusters(m Model) *Refusal {
	if places, clusters := scarce(p, m.Rows.Cluster); len(places) > 0 && clusters < max(p.MinRows, m.Parameters+1) {
		return refuse("min_cell", m.Options.Cluster, "one of a few clusters has too few rows", "use --std-errors robust in place of --cluster").
			noting("there are %d clusters", clusters)
	}
	return nil
}

func (p *Policy) checkSample(m Model, s sample) *Refusal {
	if len(s.kept) == 0 {
		return nil
	}
	if refusal := p.checkLabel(m, s); refusal != nil {
		return refusal
	}
	if s = s.atRisk(); len(s.kept) == 0 {
		return nil
	}
	if refusal := p.checkCount(m, s); refusal != nil || p.MinCell < 2 {
		return refusal
	}
	features, refusal := p.checkFeatures(m, s)
	if refusal != nil {
		return refusal
	}
	return p.checkLeverage(m, s, features)
}

// atRisk leaves out the rows whose time ends before any event, since they are in none of a Cox model's sums.
func (s sample) atRisk() sample {
	if s.Time == nil {
		return s
	}
	first := math.Inf(1)
	for _, i := range s.kept {
		if s.Y[i] != 0 {
			first = min(first, s.Time[i])
		}
	}
	return s.where(func(i int) bool { return s.Time[i] >= first })
}

func (p *Policy) checkLabel(m Model, s sample) *Refusal {
	label, y := m.Schema.Label, s.pick(s.Y)
	places := p.apart(y)
	if len(label.Positive)+len(label.Classes) > 0 {
		places, _ = scarce(p, y)
	}
	if len(places) > 0 {
		return refuse("min_cell", label.Name, "too few rows have one of its values", m.Options.LeaveOutLabel(), withoutSite).noting("%d rows stand out", len(places))
	}
	return nil
}

func (p *Policy) checkCount(m Model, s sample) *Refusal {
	if len(s.kept) < p.MinRows {
		return refuse("min_rows", "", "the site has too few rows to use", withoutSite).noting("there are %d rows", len(s.kept))
	}
	if s.Weights == nil {
		return nil
	}
	weights := s.pick(s.Weights)
	least := minWeight * slices.Max(weights)
	name, leaveOut := m.Options.RowWeights, "leave out --row-weights"
	if name == "" {
		name, leaveOut = m.Schema.Label.Name, m.Options.LeaveOutLabel()
	}
	switch heavy := floats.Count(func(w float64) bool { return w >= least }, weights); {
	case heavy < p.MinRows:
		return refuse("min_rows", name, "too few rows have nearly all the weight", leaveOut).noting("%d rows have it", heavy)
	case len(p.apart(weights)) > 0:
		return refuse("min_cell", name, "the weights set too few rows apart", leaveOut)
	}
	return nil
}

// checkFeatures looks at each by itself, and returns those that vary.
func (p *Policy) checkFeatures(m Model, s sample) (features []varying, _ *Refusal) {
	for j, values := range s.columns() {
		if places := p.apart(values); len(places) > 0 {
			return nil, m.refuseFeature(j, "too few rows have one of its values").noting("%d rows stand out", len(places))
		}
		if low, high := slices.Min(values), slices.Max(values); low < high {
			features = append(features, varying{j, floats.Sum(values) / float64(len(values)), high - low})
		}
		if len(features) > maxChecked {
			return nil, refuse("min_cell", "", "the model has too many features for the site to check that they single out no row", "use fewer features").
				noting("the limit is %d", maxChecked)
		}
	}
	return features, nil
}

func (p *Policy) checkLeverage(m Model, s sample, features []varying) *Refusal {
	h := newHat(s.matrix(features))
	group := h.singledOut(p.MinCell - 1)
	if group == nil {
		return nil
	}
	const cause = "together with the rest of the model, it would single out too few rows"
	refusal := refuse("min_cell", m.Options.RowWeights, cause, "leave out --row-weights")
	if len(features) > 0 {
		// The last feature with a large part is the likeliest to have been added to the others.
		parts := h.aim(group[0])[:len(features)]
		k, largest := len(parts)-1, floats.Norm(parts, math.Inf(1))
		for math.Abs(parts[k]) < largest/2 {
			k--
		}
		if refusal = m.refuseFeature(features[k].feature, cause); m.Options.RowWeights != "" {
			refusal.ways = append(refusal.ways, "leave out --row-weights")
		}
	}
	for k := range group {
		group[k] = s.kept[group[k]] + 1
	}
	return refusal.noting("among the rows in use, counting from 1, the numbers %v have a leverage near 1", group)
}

func (m Model) refuseFeature(feature int, cause string) *Refusal {
	name, leaveOut := m.Schema.Source(feature, m.Options)
	unfilled := ""
	if m.Schema.Missing == "mean" {
		unfilled = "pass --missing drop if filled cells are the cause"
	}
	return refuse("min_cell", name, cause, leaveOut, unfilled)
}
