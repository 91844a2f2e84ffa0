package monitor

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/internal/run/result"
)

// addInference adds Wald tests and intervals, from Student's t where the variance was estimated.
func addInference(r *result.Result, v *fit.Verdict) {
	var law interface {
		Survival(float64) float64
		Quantile(float64) float64
	} = distuv.UnitNormal
	free := v.Rows
	for _, se := range v.StdErrors {
		if se > 0 {
			free--
		}
	}
	if loss.Named(r.Schema.Loss, loss.Params{}).Student && free > 0 {
		law = distuv.StudentsT{Sigma: 1, Nu: float64(free)}
	}
	reach := law.Quantile(0.975)
	for j, se := range v.StdErrors {
		p := 0.0
		if se == 0 && v.X[j] == 0 {
			se, p = math.NaN(), math.NaN() // a column of zeros
		} else if statistic := math.Abs(v.X[j] / se); statistic < 1e150 {
			p = 2 * law.Survival(statistic)
		}
		r.StdErrors, r.PValues = append(r.StdErrors, se), append(r.PValues, p)
		r.Intervals = append(r.Intervals, result.Numbers{v.X[j] - reach*se, v.X[j] + reach*se})
	}
}
