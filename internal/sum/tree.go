package sum

import "slices"

// maxMapped is the most agents for which each works out the whole tree of shortest paths from the leader.
const maxMapped = 256

func (s *Summer[Q, A]) mapped() bool { return s.Network.Size() <= maxMapped && !s.Network.Directed() }

// reportEarly lets an agent that is a leaf by plan report without first hearing that no neighbour is its child,
// which saves a wave one exchange. If an accident gives it a child after all, the leader finds the total short.
func (s *Summer[Q, A]) reportEarly() {
	w := &s.wave
	if w.Wave == nil || w.own != nil || s.leader != nil || s.wary || !s.Punctual || !s.mapped() {
		return
	}
	if !slices.ContainsFunc(s.links, func(l *Link[A]) bool { return !l.state.Usable() || !s.hasJoined(l) && s.IsProvider(l) }) {
		if s.Answer(); w.own != nil {
			s.total()
		}
	}
}

// IsProvider reports whether this agent is the one of a peer's neighbours that should be first to bring it a wave:
// the lowest-numbered of those that are nearer to the leader, and whose link is up. So one copy reaches each agent.
func (s *Summer[Q, A]) IsProvider(l *Link[A]) bool {
	if !s.mapped() {
		return true
	}
	if s.hops == nil || s.hops[s.lead.Agent] != 1 {
		s.countHops()
	}
	for _, other := range s.Network.Neighbours(l.peer) {
		if s.hops[other] < s.hops[l.peer] && s.Network.Up(s.plannedRound(), other, l.peer) {
			return other == s.ID
		}
	}
	return true
}

// countHops is a breadth-first search that gives the leader 1.
func (s *Summer[Q, A]) countHops() {
	s.hops = make([]int, s.Network.Size())
	s.hops[s.lead.Agent] = 1
	for queue := []int{s.lead.Agent}; len(queue) > 0; queue = queue[1:] {
		for _, next := range s.Network.Neighbours(queue[0]) {
			if s.hops[next] == 0 {
				s.hops[next], queue = s.hops[queue[0]]+1, append(queue, next)
			}
		}
	}
}
