package node

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/peeropt/peeropt/internal/run/result"
)

// maxRefunds times --rounds bounds a run whose network fails again and again.
const maxRefunds = 1000

func (n *Node) takeRollCall(present []int, whole bool) {
	l, settings := n.leader, &n.Run.Settings
	if whole {
		l.calling, l.waiting, l.absent = false, false, nil
		if !l.planned && settings.Tol > 0 {
			n.refund = min(n.refund+n.round-l.wholeRound, maxRefunds*settings.Rounds+n.round/2, maxRound-1)
		}
		l.wholeRound = n.round
		return
	}
	n.troubled()
	l.waiting = true
	n.countAbsence(present)

	patience := n.Run.Patience()
	if n.Run.Network.Directed() {
		patience *= 2 // the silent agent's neighbour can name it, and goes first
	}
	if n.Run.CanShrink() {
		n.bridge(l.absentFor(patience / 3))
	}
	lost := l.absentFor(patience)
	switch {
	case len(lost) == 0:
	case n.Run.CanShrink() && len(n.Run.Names)-len(n.gone)-len(lost) >= settings.MinAgents:
		for _, agent := range lost {
			n.record(result.AgentGivenUp, agent)
		}
		n.giveUp(lost)
		if settings.Tol > 0 {
			n.refund = max(n.refund, n.k()) // it is a new problem
		}
	default:
		lost = l.absentFor(patience / 2)
		n.abandon(lost, n.absenceAdvice(lost))
	}
}

// absenceAdvice is for agents that were waited for in vain.
func (n *Node) absenceAdvice(lost []int) string {
	message := n.lossAdvice(lost)
	if n.Run.Network.Directed() || n.Run.CanShrink() {
		message += "; to wait longer, raise --patience"
	}
	return message + n.linkAdvice()
}

// linkAdvice is a clause for the end of a message, or empty if nothing suggests that links were given up too soon.
func (n *Node) linkAdvice() string {
	timeout := n.Run.Settings.LinkTimeout
	switch old := n.Run.FirstReleaseProcesses(); {
	case n.relapses > 0:
		return fmt.Sprintf("; links fell silent for more than %s and came back, so first raise --link-timeout", timeout)
	case old != "":
		return fmt.Sprintf("; the first release (%s) gives a link up when one message takes more than %s, so on a slow network raise --link-timeout", old, timeout)
	}
	return ""
}

// countAbsence adds the time since the last roll call to those who missed both.
func (n *Node) countAbsence(present []int) {
	l, now := n.leader, n.Transport.Now()
	// A leader that was itself paused must not hold that against the others.
	elapsed := min(now-l.calledAt, n.Run.Patience()/2)
	here := make([]bool, len(n.Run.Names))
	for _, agent := range slices.Concat(present, n.gone) {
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
func (n *Node) bridge(absent []int) {
	l, now := n.leader, n.Transport.Now()
	absent = slices.DeleteFunc(absent, func(agent int) bool {
		_, linked := n.search(agent)
		return linked
	})
	if len(absent) == 0 || now < l.bridgeAt {
		return
	}
	l.bridgeAt = now + min(n.Run.LinkTimeout(), n.Run.Patience()/16)
	n.addSpare(absent[max(slices.IndexFunc(absent, n.Transport.Alive), 0)])
}
