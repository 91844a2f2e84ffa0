package node

import (
	"errors"
	"fmt"
	"slices"

	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/pkg/localcost"
)

const (
	// maxNumber leaves room for sums of numbers up to newton.Huge.
	maxNumber = 1e150
	maxRound  = 1 << 39
)

var (
	errNumber = errors.New("it holds a NaN or an enormous number")
	errRange  = errors.New("a count or an agent's number is out of range")
	errLength = errors.New("its vectors have the wrong length")
)

func sound(vectors ...[]float64) bool {
	for _, v := range vectors {
		if !kernel.Bounded(v, maxNumber) {
			return false
		}
	}
	return true
}

func below(limit int, values ...int) bool {
	for _, v := range values {
		if v < 0 || v >= limit {
			return false
		}
	}
	return true
}

// check refuses what no agent in a run of that size would send. Lengths are checked where they are known.
func (m *Message) check(size int) error {
	switch {
	case m.Kind > Leave:
		return fmt.Errorf("its kind %d is unknown", m.Kind)
	case !below(size, m.Degree, m.Lead.Agent, m.Parent) || !below(size, m.Gone...) || !below(maxRound, m.At.round(), m.Refund):
		return errRange
	case m.Values != nil && !sound(m.Values.Data, m.Flow):
		return errNumber
	}
	if w := m.Wave; w != nil {
		if w.Question > Evaluate || w.Request.Order > newton.Hessian {
			return errRange
		}
		if !sound(w.Request.X, w.Request.Yardstick, []float64{w.Request.Softness, w.Residual}) ||
			slices.ContainsFunc(w.Request.Basis, func(c localcost.Combination) bool { return !sound(c) }) {
			return errNumber
		}
	}
	return errors.Join(m.Plan.check(), m.Metric.check(), m.Report.check(size), m.Verdict.Check(size))
}

func (p *Plan) check() error {
	switch {
	case p == nil:
		return nil
	case !below(maxRound, p.Start) || p.L < 0:
		return errRange
	case !sound([]float64{p.L}) || p.Whitening != nil && !sound(p.Whitening.Scale, p.Whitening.Upper):
		return errNumber
	case p.Schema != nil:
		return p.Schema.Validate()
	}
	return nil
}

func (m *Metric) check() error {
	switch {
	case m == nil:
		return nil
	case !below(maxRound, m.From) || !(m.L > 0):
		return errRange
	case !sound([]float64{m.L}, m.Whitening.Scale, m.Whitening.Upper):
		return errNumber
	}
	return nil
}

func (r *Report) check(size int) error {
	if r == nil {
		return nil
	}
	switch t := &r.Totals; {
	case !below(size, r.Present...) || r.Count < 0 || r.Rows < 0 || r.Dropped < 0:
		return errRange
	case !sound(t.Gradient, t.Curvature, []float64{r.L, t.Value, t.Pull, t.Spread, t.Stray, t.Inliers, t.Scores}):
		return errNumber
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
	case !below(size, v.Missing...) || !below(maxRound, v.Stop, v.Rounds):
		return errRange
	case !sound(v.X, v.StdErrors, []float64{v.Objective, v.Residual}):
		return errNumber
	case v.StdErrors != nil && len(v.StdErrors) != len(v.X) || v.Status == result.Converged && len(v.X) == 0:
		return errLength
	}
	return nil
}
