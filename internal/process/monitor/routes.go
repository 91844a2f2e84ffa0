package monitor

import (
	"fmt"
	"slices"

	"github.com/peeropt/peeropt/internal/run/result"
)

// Routes takes an agent's latest report on its links.
func (m *Monitor) Routes(id int, routes []result.Route) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.agents[id].routes = routes
}

func (m *Monitor) route(from, to int) result.Route {
	for _, route := range m.agents[from].routes {
		if route.Peer == to {
			return route
		}
	}
	return result.Route{}
}

func (m *Monitor) relayed(i, j int) bool { return m.route(i, j).Relayed || m.route(j, i).Relayed }

func (m *Monitor) relayedLinks() (pairs [][2]string) {
	for i := range m.agents {
		for _, route := range m.agents[i].routes {
			if j := route.Peer; route.Relayed && (i < j || !m.route(j, i).Relayed) {
				pairs = append(pairs, [2]string{m.run.Names[min(i, j)], m.run.Names[max(i, j)]})
			}
		}
	}
	return pairs
}

// blocked says that both agents are there, and that neither has ever got through to the other.
func (m *Monitor) blocked(i, j int) bool {
	return !m.agents[i].down && !m.agents[j].down && m.route(i, j).Unreached != "" && m.route(j, i).Unreached != ""
}

// Unreachable explains why the run cannot succeed, if blocked links divide the agents. Otherwise it is empty.
func (m *Monitor) Unreachable() string {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !slices.ContainsFunc(m.agents, func(a agent) bool { return len(a.routes) > 0 }) {
		return ""
	}
	group, largest := m.groups()
	// Where agents may be left out, any two that are linked can try new links to the rest.
	if largest == len(m.agents) || largest > 1 && m.run.CanShrink() {
		return ""
	}
	divides := slices.DeleteFunc(m.run.Network.Edges(), func(e [2]int) bool { return group[e[0]] == group[e[1]] })
	if len(divides) == 0 {
		return ""
	}
	i, j := divides[0][0], divides[0][1]
	message := fmt.Sprintf("the sites reach the coordinator, but cannot reach each other: %q cannot call %q (%.200s), nor the other way round (%.200s)",
		m.run.Names[i], m.run.Names[j], m.route(i, j).Unreached, m.route(j, i).Unreached)
	if len(divides) > 1 {
		message += fmt.Sprintf("; %d links in all are blocked like this", len(divides))
	}
	return message + ". Start the coordinator with --relay, or let the sites call each other's --listen port"
}

// groups numbers the agents by the first that each can reach over links that are not blocked.
func (m *Monitor) groups() (group []int, largest int) {
	group = slices.Repeat([]int{-1}, len(m.agents))
	for first := range group {
		if group[first] >= 0 {
			continue
		}
		group[first] = first
		members := []int{first}
		for k := 0; k < len(members); k++ {
			for _, next := range m.run.Network.Neighbours(members[k]) {
				if group[next] < 0 && !m.blocked(members[k], next) {
					group[next], members = first, append(members, next)
				}
			}
		}
		largest = max(largest, len(members))
	}
	return group, largest
}
