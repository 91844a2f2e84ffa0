package node

import (
	"fmt"
	"slices"
	"time"

	"github.com/peeropt/peeropt/internal/sum"
)

// fail ends a run whose waves can no longer come back whole.
func (n *agent) fail(failure sum.Failure) {
	switch failure.Cause {
	case sum.Absent:
		n.fit.Abandon(failure.Agents, n.absenceAdvice(failure.Agents))
	case sum.TooFew:
		n.fit.Abandon(nil, n.lossAdvice(failure.Agents))
	case sum.NeverTogether:
		n.fit.Abandon(n.silentPeers(0), fmt.Sprintf("the agents could not all be reached together for %s: check the network, "+
			"raise --link-timeout if links stall for more than %s at a time, or raise --patience", 4*n.Run.Patience(), n.Run.Settings.LinkTimeout))
	case sum.Unmaskable:
		n.fit.Refuse(failure.Detail)
	}
}

// watchOneWayLinks names a lost agent on a directed graph, where roll calls may not get past it.
func (n *agent) watchOneWayLinks() {
	if !n.Run.Network.Directed() || n.fit.Finished() {
		return
	}
	if lost := n.silentPeers(n.Run.Patience()); len(lost) > 0 {
		n.fail(sum.Failure{Cause: sum.Absent, Agents: lost})
	}
}

// silentPeers lists the neighbours that have been silent for at least that long.
func (n *agent) silentPeers(duration time.Duration) (peers []int) {
	for _, l := range n.links {
		if l.silent && !l.spare && n.Transport.Now()-l.silentSince >= duration {
			peers = append(peers, l.peer)
		}
	}
	return slices.Clip(peers)
}

func (n *agent) lossAdvice(lost []int) string {
	message := fmt.Sprintf("%s could not be reached for %s", n.Run.List(lost), n.Run.Patience())
	switch {
	case n.Run.Network.Directed():
		return message + ", and a directed graph cannot be repaired: start again with all agents"
	case n.Run.Settings.Mask:
		return message + ", and a masked run cannot go on without a site: start again, or raise --patience"
	case n.Run.CanShrink():
		return fmt.Sprintf("%s, which leaves fewer than --min-agents %d", message, n.Run.Settings.MinAgents)
	default:
		return message + ": start again with all agents, raise --patience, or use --min-agents to carry on without some"
	}
}

// absenceAdvice is for agents that were waited for in vain.
func (n *agent) absenceAdvice(lost []int) string {
	message := n.lossAdvice(lost)
	if n.Run.Network.Directed() || n.Run.CanShrink() {
		message += "; to wait longer, raise --patience"
	}
	return message + n.linkAdvice()
}

// linkAdvice is a clause for the end of a message, or empty if nothing suggests that links were given up too soon.
func (n *agent) linkAdvice() string {
	timeout := n.Run.Settings.LinkTimeout
	switch old := n.Run.FirstReleaseProcesses(); {
	case n.relapses > 0:
		return fmt.Sprintf("; links fell silent for more than %s and came back, so first raise --link-timeout", timeout)
	case old != "":
		return fmt.Sprintf("; the first release (%s) gives a link up when one message takes more than %s, so on a slow network raise --link-timeout", old, timeout)
	}
	return ""
}
