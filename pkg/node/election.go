package node

import (
	"fmt"
	"slices"
	"time"
)

// following is what an agent knows of the leader.
type following struct {
	lead Lead
	beat uint64
	// beatAt and beatRound are when the beat last grew.
	beatAt    time.Duration
	beatRound int
	// troubleSince is when the waves stopped coming back whole, or Never.
	troubleSince time.Duration
	troubleRound int
}

// follow takes a neighbour's leader if that beats this agent's, and reports whether they now have the same.
func (n *Node) follow(lead Lead, beat uint64) bool {
	if lead.beats(n.lead) {
		if lead.Agent == n.ID {
			// The others still follow an earlier process of this agent.
			n.takeLead(lead.Term + 1)
			return false
		}
		n.lead, n.beat, n.leader = lead, 0, nil
		n.leaveWave()
		n.beatAt, n.beatRound = n.Transport.Now(), n.round
	}
	if lead == n.lead && beat > n.beat {
		n.beat, n.beatAt, n.beatRound = beat, n.Transport.Now(), n.round
	}
	return lead == n.lead
}

// newsRounds is more rounds than a live leader can go unheard by plan, partitions aside.
func (n *Node) newsRounds() int { return 2*n.Run.Depth + 2*n.Run.Network.Window() }

func (n *Node) beatStale() bool { return n.leader == nil && n.round-n.beatRound > n.newsRounds() }

func (n *Node) noteTrouble(troubled bool) {
	switch {
	case !troubled:
		n.troubleSince = Never
	case n.troubleSince == Never:
		n.troubleSince, n.troubleRound = n.Transport.Now(), n.round
	}
}

// watchLeader replaces a leader that is no longer heard, and ends a run that no leader gets going again.
// A needless election costs time, never exactness: every leader's sums are checked alike.
func (n *Node) watchLeader() {
	if n.verdict != nil {
		return
	}
	network, patience := n.Run.Network, n.Run.Patience()
	if network.Directed() {
		n.watchOneWayLinks()
	}
	if n.beatStale() {
		n.noteTrouble(true)
		silence := 2 * n.Run.LinkTimeout()
		if network.Partitioned(n.methodRound(n.beatRound+1)) || network.Partitioned(n.k()) {
			silence = max(silence, patience/2)
		}
		// On a directed graph all reports lead to agent 0.
		if !network.Directed() && n.Transport.Now()-n.beatAt > silence {
			n.takeLead(n.lead.Term + 1)
		}
	}
	if n.troubleSince != Never && n.Transport.Now()-n.troubleSince > 4*patience && n.round-n.troubleRound > 8*n.newsRounds() {
		n.abandon(n.silentPeers(0), fmt.Sprintf("the agents could not all be reached together for %s: check the network, "+
			"raise --link-timeout if links stall for more than %s at a time, or raise --patience", 4*patience, n.Run.Settings.LinkTimeout))
	}
}

func (n *Node) watchOneWayLinks() {
	if lost := n.silentPeers(n.Run.Patience()); len(lost) > 0 {
		n.abandon(lost, n.absenceAdvice(lost))
	}
}

// silentPeers lists the neighbours that have been silent for at least that long.
func (n *Node) silentPeers(duration time.Duration) (peers []int) {
	for _, l := range n.links {
		if l.silent && !l.spare && n.Transport.Now()-l.silentSince >= duration {
			peers = append(peers, l.peer)
		}
	}
	return slices.Clip(peers)
}
