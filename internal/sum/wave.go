package sum

import (
	"cmp"
	"errors"
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

var errShape = errors.New("its report has the wrong length")

// echo is this agent's part in the current wave.
//
// An agent reports to the neighbour from which it first heard the wave, once every other neighbour
// has either reported to it or shown another parent. The tree so follows whatever links are up, and
// the sums are exact. A failure can leave agents out or count one twice, which the leader sees.
type echo[Q, A any] struct {
	*Wave[Q]
	// id tells the wave from those of other leaders.
	id     uint64
	parent int
	// own is nil until it has been worked out. total is own plus the children's reports.
	own, total *Report[A]
}

func (e *echo[Q, A]) seq() uint64 {
	if e.Wave == nil {
		return 0
	}
	return e.Seq
}

func (s *Summer[Q, A]) join(w *Wave[Q], parent int) {
	if s.Network.Directed() && s.leader == nil {
		parent = max(s.Network.NextHop(s.ID), 0) // the way back is another than the way there
	}
	s.leaveWave()
	s.wave = echo[Q, A]{Wave: w, id: kernel.Scramble(kernel.Scramble(s.lead.Incarnation+s.lead.Term) + w.Seq), parent: parent}
	s.noteTrouble(w.Troubled)
	s.wary = s.wary || w.Troubled
}

func (s *Summer[Q, A]) leaveWave() {
	s.wave = echo[Q, A]{}
	for _, l := range s.links {
		l.report = nil
	}
}

func (s *Summer[Q, A]) hasJoined(l *Link[A]) bool {
	return l.header.Lead == s.lead && l.header.WaveSeq >= s.wave.Seq
}

// Answer works out this agent's own answer, if one is due. It is called
// once the wave has been passed on, so that all agents work at the same time.
func (s *Summer[Q, A]) Answer() {
	w := &s.wave
	if w.Wave == nil || w.own != nil || s.party.Finished() {
		return
	}
	w.own = &Report[A]{Seq: w.Seq}
	if w.Question != nil && w.View != s.view() {
		return
	}
	answer, err := s.party.Answer(w.Question, w.id)
	if err != nil {
		s.host.Reject(w.parent, err)
		return
	}
	*w.own = Report[A]{Seq: w.Seq, Count: 1, Checksum: checksum(s.ID), Answer: answer}
	if w.Question == nil {
		w.own.Present = []int{s.ID}
	}
	if s.Masks != nil {
		s.cover(w.own)
	}
}

// gather adds up the reports once all are in.
func (s *Summer[Q, A]) gather() {
	w := &s.wave
	if w.own == nil || w.total != nil || slices.ContainsFunc(s.links, s.mayReport) {
		return
	}
	s.total()
}

func (s *Summer[Q, A]) total() {
	w := &s.wave
	w.total = w.own
	for _, l := range s.links {
		if w.Question != nil {
			l.Relied = l.state.Usable() || l.report != nil
		}
		if l.report == nil {
			continue
		}
		if !s.add(w.total, l.report) {
			s.host.Reject(l.peer, errShape)
		}
		l.report = &Report[A]{} // keeps the receipt and frees the vectors
	}
}

// mayReport reports whether the peer's report is still to be expected.
func (s *Summer[Q, A]) mayReport(l *Link[A]) bool {
	switch {
	case l.report != nil || !l.state.Usable() || s.Network.Cut(s.plannedRound(), s.ID, l.peer):
		return false
	case s.Network.Directed():
		return s.Network.NextHop(l.peer) == s.ID
	default:
		return !s.hasJoined(l) || l.header.WaveSeq == s.wave.Seq && l.header.Parent == s.ID
	}
}

// add folds other into r, whose vectors it overwrites. It is false if their shapes differ.
func (s *Summer[Q, A]) add(r, other *Report[A]) bool {
	r.Unmaskable = cmp.Or(r.Unmaskable, other.Unmaskable)
	fits := s.party.Add(&r.Answer, &other.Answer)
	if r.Count == 0 || other.Count == 0 {
		return true // the sum is of no use any more
	}
	if !fits || !r.Masked.Add(other.Masked) {
		return false
	}
	r.Count += other.Count
	r.Checksum += other.Checksum
	r.Present, r.Keys = append(r.Present, other.Present...), append(r.Keys, other.Keys...)
	return true
}
