package node

import (
	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/pkg/consensus"
	"github.com/peeropt/peeropt/pkg/localcost"
	"github.com/peeropt/peeropt/pkg/method"
)

// Metric replaces a plan's whitening and L from round From on. Of two, the one with the higher Rank holds.
//
// Flows are sums of gradients, so under any linear change of variables they stay opposite at a link's
// two ends, whenever each end makes it. Neighbours only skip the exchanges in which their metrics differ.
type Metric struct {
	Rank      uint64
	From      int
	Whitening *newton.Whitening
	L         float64
}

func (m *Metric) rank() uint64 {
	if m == nil {
		return 0
	}
	return m.Rank
}

// follows reports whether the metric is to follow the iterates.
func (s *site) follows() bool {
	return s.plan.Whitening != nil && s.run.Method.Follows && s.model.CanRefine && s.model.Dense && s.model.Dim <= newton.MaxFollowed
}

// considerMetric takes a neighbour's metric, which may be nil, if it outranks this agent's.
func (n *Node) considerMetric(m *Metric) {
	if m.rank() > n.metric.rank() && n.site.problem == nil && n.site.follows() && m.Whitening.Fits(n.site.model.Dim) {
		n.metric = m
	}
}

// latestMetric may not be in use yet.
func (n *Node) latestMetric() *Metric {
	if n.metric != nil {
		return n.metric
	}
	return n.site.current()
}

func (s *site) current() *Metric {
	if s.metric != nil {
		return s.metric
	}
	return &Metric{Whitening: s.plan.Whitening, L: s.plan.L}
}

// refreshMetric is the leader's work after a check that fetched the Hessian.
func (n *Node) refreshMetric(checker *newton.Checker, steepest float64) {
	last := n.latestMetric()
	if !checker.Surveyed() || n.round < last.From {
		return
	}
	whitening, l := checker.Refresh(last.Whitening, last.L, steepest)
	// Where the metric is the Hessian, some agent has this share of it. Less would only undo the metric's caution.
	l = max(l, 1/float64(len(n.Run.Names)))
	n.leader.metricSettled = whitening == last.Whitening && 0.8*last.L < l && l < 1.1*last.L
	if n.leader.metricSettled || !sound(whitening.Scale, whitening.Upper) {
		return
	}
	rank := (last.Rank>>32+1)<<32 | consensus.Scramble(n.wave.id)>>32
	n.metric = &Metric{Rank: rank, From: n.floodEnd(), Whitening: whitening, L: l}
}

// switchMetric moves the method and the flows to the latest metric's coordinates, once that is due.
func (n *Node) switchMetric() {
	s, next := &n.site, n.metric
	if next == s.metric || n.round < next.From {
		return
	}
	from, to, between := s.current().Whitening, next.Whitening, make([]float64, s.model.Dim)
	change := method.Change{
		Point: func(y []float64) {
			from.Apply(between, y)
			to.Invert(y, between)
		},
		Gradient: func(g []float64) {
			from.InvertTranspose(between, g)
			to.Transpose(g, between)
		},
	}
	for _, l := range n.links {
		if l.flow != nil {
			change.Gradient(l.flow.Sum)
		}
	}
	if s.metric = next; s.method != nil {
		s.method.(method.Follower).Follow(s.env(n.addFlows), change)
	} else if s.x != nil {
		change.Point(s.x)
	}
}

// steepness is the largest eigenvalue of P⁻¹Hᵢ at the request's point, for the metric P.
func (s *site) steepness(request newton.Request, metric *Metric) float64 {
	return localcost.Steepness(s.cost, request.X, request.Softness, metric.Whitening)
}
