package sum

import (
	"maps"
	"slices"
	"time"
)

// MaxRound bounds every count of rounds.
const MaxRound = 1 << 39

func (s *Summer[Q, A]) takeRollCall(present []int, whole bool) {
	l, round := s.leader, s.host.Round()
	if whole {
		l.calling, l.waiting, l.absent = false, false, nil
		if !l.planned && s.MaxRefund > 0 {
			s.refund = min(s.refund+round-l.wholeRound, s.MaxRefund+round/2, MaxRound-1)
		}
		l.wholeRound = round
		return
	}
	s.troubled()
	l.waiting = true
	s.countAbsence(present)

	patience := s.Patience
	if s.Network.Directed() {
		patience *= 2 // the silent agent's neighbour can name it, and goes first
	}
	if s.canShrink() {
		s.bridge(l.absentFor(patience / 3))
	}
	lost := l.absentFor(patience)
	switch {
	case len(lost) == 0:
	case s.canShrink() && s.remaining()-len(lost) >= s.MinAgents:
		s.giveUp(lost, true)
		if s.MaxRefund > 0 {
			s.refund = max(s.refund, s.plannedRound()) // it is a new problem
		}
	default:
		s.host.Fail(Failure{Cause: Absent, Agents: l.absentFor(patience / 2)})
	}
}

// countAbsence adds the time since the last roll call to those who missed both.
func (s *Summer[Q, A]) countAbsence(present []int) {
	l, now := s.leader, s.host.Now()
	// A leader that was itself paused must not hold that against the others.
	elapsed := min(now-l.calledAt, s.Patience/2)
	here := make([]bool, s.Network.Size())
	for _, agent := range slices.Concat(present, s.gone) {
		here[agent] = true
	}
	absent := map[int]time.Duration{}
	for agent := range here {
		if before, again := l.absent[agent]; again && !here[agent] {
			absent[agent] = before + elapsed
		} else if !here[agent] {
			absent[agent] = 0
		}
	}
	l.absent, l.calledAt = absent, now
}

func (l *leader) absentFor(duration time.Duration) []int {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(l.absent)), func(agent int) bool { return l.absent[agent] < duration })
}

// bridge tries a new link to one of the absent, who may only be cut off by another's departure.
// Each side has a leader, so both sides try.
func (s *Summer[Q, A]) bridge(absent []int) {
	l, now := s.leader, s.host.Now()
	absent = slices.DeleteFunc(absent, func(agent int) bool {
		_, linked := s.search(agent)
		return linked
	})
	if len(absent) == 0 || now < l.bridgeAt {
		return
	}
	l.bridgeAt = now + min(s.LinkTimeout, s.Patience/16)
	s.host.Bridge(absent[max(slices.IndexFunc(absent, s.host.Alive), 0)])
}
