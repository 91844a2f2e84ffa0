package fit

import (
	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/pkg/method"
)

// follows reports whether the metric is to follow the iterates.
func (s *site) follows() bool {
	return s.plan.Whitening != nil && s.run.Method.Follows && s.model.CanRefine && s.model.Dense && s.model.Dim <= newton.MaxFollowed
}

// ConsiderMetric takes a neighbour's metric, which may be nil, if it outranks this agent's.
func (f *Fit) ConsiderMetric(m *Metric) {
	if m.RankOrZero() > f.metric.RankOrZero() && f.site.problem == nil && f.site.follows() && m.Whitening.Fits(f.site.model.Dim) {
		f.metric = m
	}
}

// Metrics returns the latest metric and the one in use. Either may be nil.
func (f *Fit) Metrics() (latest, inUse *Metric) { return f.metric, f.site.metric }

// latestMetric may not be in use yet.
func (f *Fit) latestMetric() *Metric {
	if f.metric != nil {
		return f.metric
	}
	return f.site.current()
}

func (s *site) current() *Metric {
	if s.metric != nil {
		return s.metric
	}
	return &Metric{Whitening: s.plan.Whitening, L: s.plan.L}
}

// refreshMetric is the leader's work after a check that fetched the Hessian.
func (f *Fit) refreshMetric(checker *newton.Checker, steepest float64) {
	last := f.latestMetric()
	if !checker.Surveyed() || f.rounds.Round() < last.From {
		return
	}
	whitening, l := checker.Refresh(last.Whitening, last.L, steepest)
	// Where the metric is the Hessian, some agent has this share of it. Less would only undo the metric's caution.
	l = max(l, 1/float64(len(f.run.Names)))
	f.leader.metricSettled = whitening == last.Whitening && 0.8*last.L < l && l < 1.1*last.L
	if f.leader.metricSettled || !Sound(whitening.Scale, whitening.Upper) {
		return
	}
	rank := (last.Rank>>32+1)<<32 | kernel.Scramble(f.wave)>>32
	f.metric = &Metric{Rank: rank, From: f.rounds.FloodEnd(), Whitening: whitening, L: l}
}

// SwitchMetric starts to use the latest metric once that is due, and then returns how the method and the flows must move.
func (f *Fit) SwitchMetric() *method.Change {
	s, next := &f.site, f.metric
	if next == s.metric || f.rounds.Round() < next.From {
		return nil
	}
	from, to, between := s.current().Whitening, next.Whitening, make([]float64, s.model.Dim)
	change := &method.Change{
		Point: func(y []float64) {
			from.Apply(between, y)
			to.Invert(y, between)
		},
		Gradient: func(g []float64) {
			from.InvertTranspose(between, g)
			to.Transpose(g, between)
		},
	}
	if s.metric = next; s.x != nil {
		change.Point(s.x)
	}
	return change
}

// steepness is the largest eigenvalue of P⁻¹Hᵢ at the request's point, for the metric P.
func (s *site) steepness(request newton.Request, metric *Metric) float64 {
	return curvature.Steepness(s.cost, request.X, request.Softness, metric.Whitening)
}
