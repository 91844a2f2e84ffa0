package node

import (
	"slices"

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

// offer remembers which news was last sent on a link, and when.
type offer struct {
	id uint64
	at Position
	// gap and skipped space out the repeats on a one-way link, where nothing shows what arrived.
	gap, skipped int
}

// offers reports whether news that the peer's header lacks is to be sent now: once, and again if that was lost.
func (n *Node) offers(l *link, kind int, id uint64) bool {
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

func (n *Node) header(l *link) Header {
	return Header{
		Lead: n.lead, Beat: n.beat, PlanRank: n.plan.Rank, MetricRank: n.metric.rank(), MetricInUse: n.site.metric.rank(),
		WaveSeq: n.wave.seq(), Parent: n.wave.parent, Reported: l.report != nil,
		Decided: n.verdict != nil, Refund: n.refund, Gone: n.gone,
	}
}

func (n *Node) attachNews(l *link, m *Message) {
	if l.header.PlanRank < n.plan.Rank && n.offers(l, offerPlan, n.plan.Rank) {
		m.Plan = n.plan
	}
	if n.verdict != nil {
		if !l.header.Decided && n.offers(l, offerVerdict, 1) {
			m.Verdict = n.verdict
		}
		return
	}
	if rank := n.metric.rank(); (l.header.PlanRank < n.plan.Rank && rank > 0 || l.header.MetricRank < rank) && n.offers(l, offerMetric, rank) {
		m.Metric = n.metric
	}
	if n.wave.Wave == nil {
		return
	}
	joined := n.hasJoined(l)
	if !joined && n.offers(l, offerWave, n.wave.id) {
		m.Wave = n.wave.Wave
	}
	if n.wave.total != nil && l.peer == n.wave.parent && (!joined || !l.header.Reported) && n.offers(l, offerReport, n.wave.id) {
		m.Report = n.wave.total
	}
}

// learn takes the news in an exchange.
func (n *Node) learn(l *link, m *Message) {
	if slices.Contains(n.gone, l.peer) {
		return
	}
	l.header, l.headerAt = m.Header, m.At
	n.refund = max(n.refund, m.Refund)
	n.giveUp(m.Gone)
	if n.considerPlan(m.Plan); m.PlanRank == n.plan.Rank {
		n.considerMetric(m.Metric)
	}
	if m.Verdict != nil {
		n.adoptVerdict(m.Verdict)
	}
	if !n.follow(m.Lead, m.Beat) {
		return
	}
	if m.Wave != nil && m.Wave.Seq > n.wave.seq() && n.leader == nil {
		n.join(m.Wave, l.peer)
	}
	if m.Report != nil && n.wave.Wave != nil && m.Report.Seq == n.wave.Seq && n.wave.total == nil {
		l.report = m.Report
	} else if m.Report != nil && m.Report.Seq == n.wave.seq() {
		l.report = &Report{} // too late to count, but it need not come again
	}
}

// considerPlan takes a neighbour's plan, which may be nil, if it outranks this agent's.
func (n *Node) considerPlan(p *Plan) {
	if p != nil && p.Rank > n.plan.Rank {
		n.adoptPlan(p)
	}
}

func (n *Node) adoptPlan(p *Plan) {
	dim, moved := n.site.model.Dim, n.site.metric != nil
	n.plan, n.metric, n.stepping = p, nil, false
	n.site.prepare(p)
	if n.site.model.Dim != dim || moved {
		for _, l := range n.links {
			l.flow = nil
		}
	}
}

// adoptVerdict reports whether the verdict is one for this agent.
func (n *Node) adoptVerdict(v *Verdict) bool {
	switch {
	case n.verdict != nil:
	case !slices.Contains(v.Missing, n.ID) || !n.Run.CanShrink():
		n.verdict = v
	case v.Status == result.Incomplete:
		return false // a minority's despair says nothing of this side
	default:
		n.dismissed()
	}
	return true
}

// giveUp takes those agents out of the problem: their links and flows go, and the rest share their penalty.
func (n *Node) giveUp(agents []int) {
	for _, agent := range agents {
		at, known := slices.BinarySearch(n.gone, agent)
		switch {
		case known || !n.Run.CanShrink():
		case agent == n.ID:
			n.dismissed()
		default:
			n.gone = slices.Insert(slices.Clone(n.gone), at, agent) // messages in flight share the old list
			n.links = slices.DeleteFunc(n.links, func(l *link) bool { return l.peer == agent })
			n.site.share(len(n.gone))
		}
	}
}
