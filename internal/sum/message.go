package sum

import (
	"slices"

	"github.com/peeropt/peeropt/internal/sum/mask"
)

// Header is what the sender knows of the waves. It rides on every exchange.
type Header struct {
	Lead Lead
	// Beat grows for as long as news from the leader gets through.
	Beat uint64
	// WaveSeq and Parent are the sender's wave and the agent to which it reports.
	WaveSeq uint64
	Parent  int
	// Reported says that the sender has the receiver's report for that wave.
	Reported bool
	Refund   int
	Gone     []int
}

// Lead names the agent that starts waves.
type Lead struct {
	Term        uint64
	Agent       int
	Incarnation uint64
}

func (l Lead) beats(other Lead) bool {
	switch {
	case l.Term != other.Term:
		return l.Term > other.Term
	case l.Agent != other.Agent:
		return l.Agent < other.Agent
	default:
		return l.Incarnation > other.Incarnation
	}
}

// Wave is a question that spreads from the leader.
type Wave[Q any] struct {
	Seq uint64
	// Question is nil in a roll call, which asks who can be reached.
	Question *Q
	// View is the leader's. An agent with another does not answer.
	View uint64
	// Troubled says that a wave has failed and no question has been answered by all since.
	// Waiting says that the last roll call was short.
	Troubled, Waiting bool
	// Terms say how to mask the answers. They are empty until the leader has every agent's key.
	Terms mask.Terms
}

// Report is the answers to a wave from an agent and all those who report to it.
type Report[A any] struct {
	Seq uint64
	// Count and Checksum show whether every agent is in the sum exactly once.
	Count    int
	Checksum uint64
	Present  []int
	Answer   A

	// Under masks, Masked holds the answer's numbers, and Keys come back from a wave without Terms.
	Masked mask.Sum
	Keys   []mask.Key
	// Unmaskable says why some agent cannot mask its answer.
	Unmaskable string
}

// Header is what this agent's next message on the link says.
func (s *Summer[Q, A]) Header(l *Link[A]) Header {
	return Header{
		Lead: s.lead, Beat: s.beat, WaveSeq: s.wave.seq(), Parent: s.wave.parent, Reported: l.report != nil,
		Refund: s.refund, Gone: s.gone,
	}
}

// News returns the wave and the report that the peer's last header lacks, or nil. id tells waves apart.
func (s *Summer[Q, A]) News(l *Link[A]) (w *Wave[Q], r *Report[A], id uint64) {
	if s.wave.Wave == nil {
		return nil, nil, 0
	}
	joined := s.hasJoined(l)
	if !joined {
		w = s.wave.Wave
	}
	if l.peer == s.wave.parent && (!joined || !l.header.Reported) {
		r = s.wave.total
	}
	return w, r, s.wave.id
}

// Learn takes a message's header and news, of which w and r may be nil.
func (s *Summer[Q, A]) Learn(l *Link[A], h *Header, w *Wave[Q], r *Report[A]) {
	if slices.Contains(s.gone, l.peer) {
		return
	}
	l.header, s.refund = *h, max(s.refund, h.Refund)
	s.giveUp(h.Gone, false)
	if !s.follow(h.Lead, h.Beat) {
		return
	}
	if w != nil && w.Seq > s.wave.seq() && s.leader == nil {
		s.join(w, l.peer)
	}
	switch {
	case r == nil || r.Seq != s.wave.seq():
	case s.wave.Wave != nil && s.wave.total == nil:
		l.report = r
	default:
		l.report = &Report[A]{} // too late to count, but it need not come again
	}
}
