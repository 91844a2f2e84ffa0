package node

import (
	"cmp"
	"slices"

	"github.com/peeropt/peeropt/internal/data/dataset"
	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/pkg/consensus"
)

// echo is this agent's part in the current wave.
//
// An agent reports to the neighbour from which it first heard the wave, once every other neighbour
// has either reported to it or shown another parent. The tree so follows whatever links are up, and
// the sums are exact. A failure can leave agents out or count one twice, which the leader sees.
type echo struct {
	*Wave
	// id tells the wave from those of other leaders.
	id     uint64
	parent int
	// answered says that own has been worked out. total is own plus the children's reports.
	answered bool
	own      Report
	total    *Report
}

func (e *echo) seq() uint64 {
	if e.Wave == nil {
		return 0
	}
	return e.Seq
}

func (n *Node) join(w *Wave, parent int) {
	if n.Run.Network.Directed() && n.leader == nil {
		parent = max(n.Run.Network.NextHop(n.ID), 0) // the way back is another than the way there
	}
	n.leaveWave()
	id := consensus.Scramble(consensus.Scramble(n.lead.Incarnation+n.lead.Term) + w.Seq)
	n.wave = echo{Wave: w, id: id, parent: parent}
	n.residual = cmp.Or(w.Residual, n.residual)
	n.noteTrouble(w.Troubled)
}

func (n *Node) leaveWave() {
	n.wave = echo{}
	for _, l := range n.links {
		l.report = nil
	}
}

func (n *Node) hasJoined(l *link) bool {
	return l.header.Lead == n.lead && l.header.WaveSeq >= n.wave.Seq
}

func (n *Node) answerWave() {
	w := &n.wave
	if w.Wave == nil || w.answered || n.verdict != nil {
		return
	}
	w.answered = true
	own := Report{Seq: w.Seq, Count: 1, Checksum: checksum(n.ID), Blown: n.blown, Damaged: n.damaged}
	switch {
	case w.Question == RollCall:
		own.Present = []int{n.ID}
	case w.View != n.view():
		own = Report{Seq: w.Seq}
	case n.site.problem != nil:
		own.Problem = n.site.blame(dataset.Public(n.site.problem))
	default:
		if err := n.site.answer(w.Wave, w.id, n.latestMetric(), &own); err != nil {
			n.reject(w.parent, err)
			own = Report{Seq: w.Seq}
		}
	}
	w.own = own
}

// gather adds up the reports once all are in.
func (n *Node) gather() {
	w := &n.wave
	if !w.answered || w.total != nil || slices.ContainsFunc(n.links, n.mayReport) {
		return
	}
	total := w.own
	w.own, w.total = Report{}, &total
	for _, l := range n.links {
		if w.Question == Evaluate {
			l.relied = l.live() || l.report != nil
		}
		if l.report == nil {
			continue
		}
		if !total.add(l.report) {
			n.reject(l.peer, errLength)
		}
		l.report = &Report{} // keeps the receipt and frees the vectors
	}
}

// mayReport reports whether the peer's report is still to be expected.
func (n *Node) mayReport(l *link) bool {
	switch network := n.Run.Network; {
	case l.report != nil || !l.live() || l.closed || network.Cut(n.k(), n.ID, l.peer):
		return false
	case network.Directed():
		return network.NextHop(l.peer) == n.ID
	default:
		return !n.hasJoined(l) || l.header.WaveSeq == n.wave.Seq && l.header.Parent == n.ID
	}
}

// add folds other into r, whose vectors it overwrites. It is false if their shapes differ.
func (r *Report) add(other *Report) bool {
	r.Problem = cmp.Or(r.Problem, other.Problem)
	r.Blown, r.Damaged = r.Blown || other.Blown, r.Damaged || other.Damaged
	if r.Count == 0 || other.Count == 0 || r.Problem != "" {
		return true // the sum is of no use any more
	}
	if !sameShape(&r.Totals, &other.Totals) {
		return false
	}
	r.Count += other.Count
	r.Checksum += other.Checksum
	r.Present = append(r.Present, other.Present...)
	r.Rows += other.Rows
	r.Dropped += other.Dropped
	r.L = max(r.L, other.L)
	r.Summary = dataset.Merge(r.Summary, other.Summary)
	r.Totals.Add(&other.Totals)
	return true
}

func sameShape(a, b *newton.Totals) bool {
	return a.Overflow || b.Overflow || len(a.Gradient) == len(b.Gradient) && len(a.Curvature) == len(b.Curvature)
}
