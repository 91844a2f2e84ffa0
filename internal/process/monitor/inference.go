package monitor

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
)

// addStatistics adds all that a verdict says of a regression beyond its coefficients. order lists the coordinates as the result does.
func addStatistics(r *result.Result, v *fit.Verdict, family *loss.Family, order []int) {
	if v.Statistics != nil {
		r.Statistics = *v.Statistics
	}
	switch r.Settings.CV {
	case config.Lasso:
		r.Settings.L1 = r.Penalty
	case config.Ridge:
		r.Settings.L2 = r.Penalty
	}
	if v.StdErrors != nil {
		addTests(r, v, family, order)
		addRatios(r, v, family, order)
	}
	if v.Covariance != nil {
		addCovariance(r, v, order)
	}
	if v.Note != "" {
		r.Notes = slices.AppendSeq(r.Notes, strings.SplitSeq(v.Note, "\n"))
	} else if v.StdErrors == nil && r.Status == result.Converged && r.Settings.L1+r.Settings.L2 == 0 {
		r.Notes = append(r.Notes, "there are no standard errors, because a feature is always zero, the rows are too few, or the features too many")
	}
}

// estimable is false for a column of zeros.
func estimable(v *fit.Verdict, j int) bool { return v.StdErrors[j] != 0 || v.X[j] != 0 }

// addTests adds Wald tests and intervals, from Student's t where the variance was estimated.
func addTests(r *result.Result, v *fit.Verdict, family *loss.Family, order []int) {
	var law interface {
		CDF(float64) float64
		Quantile(float64) float64
	} = distuv.UnitNormal
	free := v.Rows
	for j := range v.StdErrors {
		if estimable(v, j) {
			free--
		}
	}
	if family.Student && free > 0 {
		law, r.TDegrees = distuv.StudentsT{Sigma: 1, Nu: float64(free)}, free
	}
	reach := law.Quantile(0.975)
	for _, j := range order {
		se, p := v.StdErrors[j], 0.0
		if !estimable(v, j) {
			se, p = math.NaN(), math.NaN()
		} else if statistic := math.Abs(v.X[j] / se); statistic < 1e150 {
			p = 2 * law.CDF(-statistic) // Survival rounds a far tail to 0
		}
		r.StdErrors, r.PValues = append(r.StdErrors, se), append(r.PValues, p)
		r.Intervals = append(r.Intervals, result.Numbers{v.X[j] - reach*se, v.X[j] + reach*se})
	}
}

func addRatios(r *result.Result, v *fit.Verdict, family *loss.Family, order []int) {
	if r.RatioKind = family.Ratio; r.RatioKind == "" {
		return
	}
	for k, j := range order {
		ratio := math.Exp(v.X[j])
		if !estimable(v, j) {
			ratio = math.NaN()
		}
		r.Ratios = append(r.Ratios, ratio)
		r.RatioIntervals = append(r.RatioIntervals, result.Numbers{math.Exp(r.Intervals[k][0]), math.Exp(r.Intervals[k][1])})
	}
}

func addCovariance(r *result.Result, v *fit.Verdict, order []int) {
	for _, i := range order {
		line := slices.Repeat(result.Numbers{math.NaN()}, len(order))
		for k, j := range order {
			if estimable(v, i) && estimable(v, j) {
				line[k] = v.Covariance[curvature.Entry(len(order), i, j)]
			}
		}
		r.Covariance = append(r.Covariance, line)
	}
}
