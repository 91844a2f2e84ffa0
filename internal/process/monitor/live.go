package monitor

import (
	"cmp"
	"slices"

	"github.com/peeropt/peeropt/internal/run/result"
)

// Live returns a snapshot of the run in progress.
func (m *Monitor) Live() result.Live {
	m.mu.Lock()
	defer m.mu.Unlock()
	live := result.Live{
		Phase: result.Running, Method: m.run.Settings.Method, Tol: m.run.Settings.Tol, Seconds: m.seconds(),
		Expected: len(m.agents), Directed: m.run.Network.Directed(), Links: m.links(),
		Points: slices.Clone(m.points), Events: m.orderedEvents(),
	}
	keptWaiting := make([]float64, len(m.agents))
	for i := range m.agents {
		for peer, share := range m.agents[i].waits {
			keptWaiting[peer] = max(keptWaiting[peer], share)
		}
	}
	for i := range m.agents {
		a := &m.agents[i]
		live.Agents = append(live.Agents, result.LiveAgent{
			Name: m.run.Names[i], State: a.state(), Round: a.status.Round, BytesSent: a.status.BytesSent,
			WaitSeconds: a.status.WaitSeconds, HoldUp: max(keptWaiting[i]-a.wait, 0),
		})
	}
	return live
}

// Ended returns the last snapshot of a run with that result.
func (m *Monitor) Ended(r *result.Result) result.Live {
	live := m.Live()
	live.Phase, live.Status, live.Message = result.Finished, r.Status, r.Message
	for i := range live.Agents {
		if slices.Contains(r.Missing, live.Agents[i].Name) {
			live.Agents[i].State = result.StateGivenUp
		}
	}
	// The last estimate is made as the run ends, too late for most agents' samples.
	live.Points = slices.DeleteFunc(live.Points, func(p result.Point) bool { return p.Round > r.Rounds })
	if last := len(live.Points) - 1; last >= 0 && r.Residual != nil {
		if live.Points[last].Round < r.Rounds {
			live.Points = append(live.Points, live.Points[last])
			last++
			p := &live.Points[last]
			p.Round, p.Exchanges, p.Seconds, p.BytesSent = r.Rounds, r.Exchanges, r.Seconds, r.BytesSent
		}
		live.Points[last].Residual = *r.Residual
	}
	return live
}

func (a *agent) state() result.AgentState {
	switch {
	case a.givenUp:
		return result.StateGivenUp
	case a.outcome != nil:
		return result.StateDone
	case a.down:
		return result.StateDown
	default:
		return result.StateUp
	}
}

func (m *Monitor) orderedEvents() []result.Event {
	events := slices.Clone(m.events)
	slices.SortStableFunc(events, func(a, b result.Event) int { return cmp.Compare(a.Seconds, b.Seconds) })
	return events
}

func (m *Monitor) links() (links []result.LiveLink) {
	network := m.run.Network
	edges, down := network.Edges(), map[[2]int]bool{}
	for i := range m.agents {
		for _, l := range m.agents[i].status.Links {
			edge := [2]int{min(i, l.Peer), max(i, l.Peer)}
			_, seen := down[edge]
			if _, inGraph := slices.BinarySearch(network.Neighbours(i), l.Peer); !inGraph && !seen {
				edges = append(edges, edge)
			} else if !l.Down {
				continue
			}
			down[edge] = down[edge] || l.Down
		}
	}
	for _, e := range edges {
		link := result.LiveLink{From: e[0], To: e[1], State: result.LinkStateUp, Relayed: m.relayed(e[0], e[1])}
		from, to := &m.agents[e[0]], &m.agents[e[1]]
		_, inGraph := slices.BinarySearch(network.Neighbours(e[0]), e[1])
		switch {
		case down[[2]int{min(e[0], e[1]), max(e[0], e[1])}] || from.down || to.down || from.givenUp || to.givenUp:
			link.State = result.LinkStateSilent
		case inGraph && from.outcome == nil && !network.Up(from.status.Round, e[0], e[1]):
			link.State = result.LinkStateDropped
		}
		links = append(links, link)
	}
	return links
}
