package fit

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/sum"
)

const (
	// Huge is the size beyond which an iterate counts as blown.
	Huge = newton.Huge
	// maxNumber leaves room for sums of numbers up to Huge.
	maxNumber = 1e150
)

// What can be wrong with a message or a checkpoint.
var (
	ErrNumber = errors.New("it holds a NaN or an enormous number")
	ErrRange  = errors.New("a count or an agent's number is out of range")
	ErrLength = errors.New("its vectors have the wrong length")
)

// Sound reports whether the vectors hold only numbers that an agent could send.
func Sound(vectors ...[]float64) bool {
	for _, v := range vectors {
		if !kernel.Bounded(v, maxNumber) {
			return false
		}
	}
	return true
}

// Below reports whether all values are from 0 to limit − 1.
func Below(limit int, values ...int) bool {
	for _, v := range values {
		if v < 0 || v >= limit {
			return false
		}
	}
	return true
}

// Check refuses a question that no leader would ask. Lengths are checked where they are known.
func (q *Question) Check() error {
	switch {
	case q == nil:
		return nil
	case q.Topic > Folds || (q.Topic == Counts) != (q.Draft != nil) || (q.Topic == Folds) != (q.Folds != nil):
		return ErrRange
	case !Sound([]float64{q.Residual}):
		return ErrNumber
	case q.Draft != nil:
		return cmp.Or(checkRequest(&q.Request), q.Draft.Validate())
	}
	for k := range q.Folds {
		if err := checkRequest(&q.Folds[k].Request); err != nil {
			return err
		}
		if q.Folds[k].Without < 0 || k > 0 && q.Folds[k].Without <= q.Folds[k-1].Without {
			return ErrRange
		}
	}
	return checkRequest(&q.Request)
}

func checkRequest(r *newton.Request) error {
	switch {
	case r.Order > newton.Hessian:
		return ErrRange
	case !Sound(r.X, r.Yardstick, []float64{r.Softness, r.Shape.Dispersion}),
		slices.ContainsFunc(r.Basis, func(c curvature.Combination) bool { return !Sound(c) }):
		return ErrNumber
	}
	return nil
}

// Check refuses a plan that no leader would make.
func (p *Plan) Check() error {
	switch {
	case p == nil:
		return nil
	case !Below(sum.MaxRound, p.Start) || p.L < 0 || !slices.IsSorted(p.Aliased) || p.Choice != nil && !(p.Choice.Penalty > 0):
		return ErrRange
	case !Sound([]float64{p.L}) || p.Whitening != nil && !Sound(p.Whitening.Scale, p.Whitening.Upper):
		return ErrNumber
	case p.Schema != nil:
		return p.Schema.Validate()
	}
	return nil
}

// Check refuses a metric that no leader would make.
func (m *Metric) Check() error {
	switch {
	case m == nil:
		return nil
	case !Below(sum.MaxRound, m.From) || !(m.L > 0):
		return ErrRange
	case !Sound([]float64{m.L}, m.Whitening.Scale, m.Whitening.Upper):
		return ErrNumber
	}
	return nil
}

// Check refuses an answer that no agent would give.
func (r *Answer) Check() error {
	switch {
	case r.Rows < 0 || r.Dropped < 0:
		return ErrRange
	case !Sound([]float64{r.L}) || slices.ContainsFunc(r.allTotals(), func(t *newton.Totals) bool { return !t.Sound(maxNumber) }):
		return ErrNumber
	case r.Summary != nil:
		return r.Summary.Validate()
	}
	return nil
}

// Check refuses a verdict that no agent in a run of that size would reach.
func (v *Verdict) Check(size int) error {
	switch {
	case v == nil:
		return nil
	case !slices.Contains([]result.Status{"", result.Converged, result.MaxRounds, result.Diverged, result.Incomplete}, v.Status):
		return fmt.Errorf("its status %q is unknown", v.Status)
	case !Below(size, v.Missing...) || !Below(sum.MaxRound, v.Stop, v.Rounds):
		return ErrRange
	case !Sound(v.X, v.StdErrors, v.Covariance, []float64{v.Objective, v.Residual}):
		return ErrNumber
	case v.StdErrors != nil && len(v.StdErrors) != len(v.X) || v.Status == result.Converged && len(v.X) == 0,
		v.Covariance != nil && (v.StdErrors == nil || len(v.Covariance) != curvature.PackedSize(len(v.X))):
		return ErrLength
	}
	return nil
}
