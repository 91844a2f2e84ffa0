package sum

import (
	"time"

	"github.com/peeropt/peeropt/internal/sum/mask"
)

// leader is the state of the agent that starts the waves. Any agent can build it anew.
type leader struct {
	view     uint64
	everyone uint64 // the checksum of the agents that are not gone
	terms    mask.Terms

	asking bool
	// askedAt is the planned round in which the wave left. It is given up in round deadline, timeout rounds later.
	askedAt           int
	deadline, timeout int

	// calling says that the next wave is a roll call, and troubled and waiting are as in Wave.
	calling, troubled, waiting bool
	// wholeRound is the round when all were last known to be there.
	wholeRound int
	// planned says that a planned partition is behind the present trouble.
	planned  bool
	absent   map[int]time.Duration
	calledAt time.Duration
	bridgeAt time.Duration
}

// Lead makes this agent the leader from the start, and has it ask its first question.
func (s *Summer[Q, A]) Lead(term uint64) {
	s.takeLead(term)
	s.steer()
	s.ask()
}

func (s *Summer[Q, A]) takeLead(term uint64) {
	s.leader = &leader{timeout: 4*s.NewsRounds() + 16, wholeRound: s.beatRound}
	s.lead, s.beat = Lead{Term: term, Agent: s.ID, Incarnation: s.Incarnation}, 0
	s.leaveWave()
	s.review()
	if term > 0 {
		s.troubled()
	}
}

// review starts the leader's work afresh for the present view.
func (s *Summer[Q, A]) review() {
	l := s.leader
	l.view, l.asking, l.everyone = s.view(), false, -checksum(s.gone...)
	for i := range s.Network.Size() {
		l.everyone += checksum(i)
	}
	s.party.Restart()
}

// steer takes the wave that has come back, or gives it up. It reports whether this agent leads and nobody is missed.
func (s *Summer[Q, A]) steer() bool {
	l := s.leader
	if l == nil {
		return false
	}
	s.beat++
	if s.beatRound = s.host.Round(); s.party.Finished() {
		return false
	}
	if l.view != s.view() {
		s.review()
	}
	switch {
	case l.asking && s.wave.total != nil:
		l.asking = false
		s.take(s.wave.total)
	case l.asking && s.host.Round() >= l.deadline:
		l.asking, l.timeout = false, min(2*l.timeout, 1<<30)
		s.troubled()
	}
	if !s.party.Finished() && s.remaining() < s.MinAgents {
		s.host.Fail(Failure{Cause: TooFew, Agents: s.gone})
	}
	return !s.party.Finished() && !l.calling
}

func (s *Summer[Q, A]) take(total *Report[A]) {
	l, question := s.leader, s.wave.Question
	if total.Unmaskable != "" {
		s.host.Fail(Failure{Cause: Unmaskable, Detail: total.Unmaskable})
		return
	}
	whole := total.Count == s.remaining() && total.Checksum == l.everyone
	if whole && s.Masks != nil && !s.uncover(total) {
		return
	}
	switch s.party.Take(question, &total.Answer, whole); {
	case s.party.Finished():
	case question == nil:
		s.takeRollCall(total.Present, whole)
	case !whole:
		s.troubled()
	default:
		l.troubled, l.wholeRound = false, s.host.Round()
		s.noteTrouble(false)
	}
}

func (s *Summer[Q, A]) troubled() {
	l := s.leader
	l.planned = l.calling && l.planned || s.Network.Partitioned(s.plannedRound()) || s.Network.Partitioned(l.askedAt)
	l.calling, l.troubled = true, true
	l.terms.Roster, l.terms.Keys = nil, nil // an agent that has restarted has a new key
}

// ask starts the wave that is due, if one is.
func (s *Summer[Q, A]) ask() {
	l := s.leader
	if l == nil || l.asking || s.party.Finished() {
		return
	}
	if l.view != s.view() {
		s.review()
	}
	if l.calling {
		s.start(nil)
	} else if question := s.party.Ask(); question != nil {
		s.start(question)
	}
}

func (s *Summer[Q, A]) start(question *Q) {
	l := s.leader
	l.asking, l.askedAt, l.deadline = true, s.plannedRound(), s.host.Round()+l.timeout
	s.join(&Wave[Q]{Seq: s.wave.seq() + 1, Question: question, View: l.view, Troubled: l.troubled, Waiting: l.waiting, Terms: l.terms}, s.ID)
}
