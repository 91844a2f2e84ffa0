package sum

import (
	"math"
	"time"
)

const never = time.Duration(math.MaxInt64)

// following is what an agent knows of the leader.
type following struct {
	lead Lead
	beat uint64
	// beatAt and beatRound are when the beat last grew.
	beatAt    time.Duration
	beatRound int
	// troubleSince is when the waves stopped coming back whole, or never.
	troubleSince time.Duration
	troubleRound int
}

// follow takes a neighbour's leader if that beats this agent's, and reports whether they now have the same.
func (s *Summer[Q, A]) follow(lead Lead, beat uint64) bool {
	if lead.beats(s.lead) {
		if lead.Agent == s.ID {
			// The others still follow an earlier process of this agent.
			s.takeLead(lead.Term + 1)
			return false
		}
		s.lead, s.beat, s.leader = lead, 0, nil
		s.party.Restart()
		s.leaveWave()
		s.beatAt, s.beatRound = s.host.Now(), s.host.Round()
	}
	if lead == s.lead && beat > s.beat {
		s.beat, s.beatAt, s.beatRound = beat, s.host.Now(), s.host.Round()
	}
	return lead == s.lead
}

// NewsRounds is more rounds than a live leader can go unheard by plan, partitions aside.
func (s *Summer[Q, A]) NewsRounds() int { return 2*s.Depth + 2*s.Network.Window() }

func (s *Summer[Q, A]) beatStale() bool {
	return s.leader == nil && s.host.Round()-s.beatRound > s.NewsRounds()
}

func (s *Summer[Q, A]) noteTrouble(troubled bool) {
	switch {
	case !troubled:
		s.troubleSince = never
	case s.troubleSince == never:
		s.troubleSince, s.troubleRound = s.host.Now(), s.host.Round()
	}
}

// watchLeader replaces a leader that is no longer heard, and ends a run that no leader gets going again.
// A needless election costs time, never exactness: every leader's sums are checked alike.
func (s *Summer[Q, A]) watchLeader() {
	if s.party.Finished() {
		return
	}
	if s.beatStale() {
		s.noteTrouble(true)
		silence := 2 * s.LinkTimeout
		if s.Network.Partitioned(s.host.Planned(s.beatRound+1)) || s.Network.Partitioned(s.plannedRound()) {
			silence = max(silence, s.Patience/2)
		}
		// On a directed graph all reports lead to agent 0.
		if !s.Network.Directed() && s.host.Now()-s.beatAt > silence {
			s.takeLead(s.lead.Term + 1)
		}
	}
	if s.troubleSince != never && s.host.Now()-s.troubleSince > 4*s.Patience && s.host.Round()-s.troubleRound > 8*s.NewsRounds() {
		s.host.Fail(Failure{Cause: NeverTogether})
	}
}

// Skipped says that the host has jumped over so many rounds, in which it could not have heard the leader.
func (s *Summer[Q, A]) Skipped(rounds int) { s.beatRound += rounds }

// Excuse takes a wait that was nobody's fault off the timers.
func (s *Summer[Q, A]) Excuse(wait time.Duration) {
	s.beatAt += wait
	if s.troubleSince != never {
		s.troubleSince += wait
	}
	if s.leader != nil {
		s.leader.calledAt += wait
	}
}
