package node

import (
	"slices"

	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/result"
)

// The kinds of news that travel apart from the header.
const (
	offerPlan = iota
	offerMetric
	offerWave
	offerReport
	offerVerdict
	offerKinds
)

// knows is what a peer had, by the header of its exchange at headerAt.
type knows struct {
	headerAt             protocol.Position
	planRank, metricRank uint64
	decided              bool
}

// offer remembers which news was last sent on a link, and when.
type offer struct {
	id uint64
	at protocol.Position
	// gap and skipped space out the repeats on a one-way link, where nothing shows what arrived.
	gap, skipped int
}

// offers reports whether news that the peer's header lacks is to be sent now: once, and again if that was lost.
func (n *agent) offers(l *link, kind int, id uint64) bool {
	o := &l.offers[kind]
	switch {
	case o.id != id:
		*o = offer{id: id, gap: 8}
	case l.headerAt > o.at:
	case n.Run.Network.Directed() && o.skipped >= o.gap:
		o.gap = min(2*o.gap, 256)
	default:
		o.skipped++
		return false
	}
	o.at, o.skipped = n.position(), 0
	return true
}

func (n *agent) header(l *link) protocol.Header {
	latest, inUse := n.fit.Metrics()
	return protocol.Header{
		Header: n.sums.Header(&l.waves), PlanRank: n.fit.Plan().Rank,
		MetricRank: latest.RankOrZero(), MetricInUse: inUse.RankOrZero(), Decided: n.fit.Finished(),
	}
}

// attachNews adds what the peer's last header shows that it lacks. m has this agent's header.
func (n *agent) attachNews(l *link, m *protocol.Message) {
	if l.planRank < m.PlanRank && n.offers(l, offerPlan, m.PlanRank) {
		m.Plan = n.fit.Plan()
	}
	if m.Decided {
		if !l.decided && n.offers(l, offerVerdict, 1) {
			m.Verdict = n.fit.Verdict()
		}
		return
	}
	if m.MetricRank > 0 && (l.planRank < m.PlanRank || l.metricRank < m.MetricRank) && n.offers(l, offerMetric, m.MetricRank) {
		m.Metric, _ = n.fit.Metrics()
	}
	wave, report, id := n.sums.News(&l.waves)
	// A long question that another neighbour should bring is offered as if its first copy had been lost.
	if first := l.offers[offerWave].id != id; wave != nil && n.offers(l, offerWave, id) && (!first || !isLong(wave) || n.sums.IsProvider(&l.waves)) {
		m.Wave = wave
	}
	if report != nil && n.offers(l, offerReport, id) {
		m.Report = report
	}
}

// isLong reports whether a wave's bytes cost more than the two exchanges that a missed copy may.
func isLong(w *protocol.Wave) bool { return w.Question != nil && len(w.Question.Request.X) > 2000 }

// learn takes the news in an exchange.
func (n *agent) learn(l *link, m *protocol.Message) {
	if slices.Contains(n.sums.Gone(), l.peer) {
		return
	}
	l.knows = knows{headerAt: m.At, planRank: m.PlanRank, metricRank: m.MetricRank, decided: m.Decided}
	n.sums.Learn(&l.waves, &m.Header.Header, m.Wave, m.Report)
	if n.fit.ConsiderPlan(m.Plan); m.PlanRank == n.fit.Plan().Rank {
		n.fit.ConsiderMetric(m.Metric)
	}
	if m.Verdict != nil {
		n.adoptVerdict(m.Verdict)
	}
}

// adoptVerdict reports whether the verdict is one for this agent.
func (n *agent) adoptVerdict(v *fit.Verdict) bool {
	switch {
	case n.fit.Finished():
	case !slices.Contains(v.Missing, n.ID) || !n.Run.CanShrink():
		n.fit.Accept(v)
	case v.Status == result.Incomplete:
		return false // a minority's despair says nothing of this side
	default:
		n.dismissed()
	}
	return true
}
