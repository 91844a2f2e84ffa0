// Package monitor collects what agents report, and makes the live view and the result of it.
package monitor

import (
	"cmp"
	"slices"
	"sync"

	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// Later events and points are dropped, so that a run of any length has bounded memory.
const (
	maxEvents = 2000
	maxPoints = 10_000
)

// Monitor is safe for concurrent use.
type Monitor struct {
	run *setup.Run

	mu     sync.Mutex
	agents []agent
	points []result.Point // ascending by round
	events []result.Event
}

type agent struct {
	down, givenUp bool
	pid           int
	status        protocol.Status
	// sampled is the last round that it reported; a restarted agent repeats rounds.
	sampled int
	// waits is the recent share of its time that it waited, in all and for each neighbour.
	wait    float64
	waits   map[int]float64
	routes  []result.Route
	outcome *protocol.Outcome
}

// New returns a monitor that has heard nothing yet.
func New(run *setup.Run) *Monitor { return &Monitor{run: run, agents: make([]agent, len(run.Names))} }

// Sample adds an agent's part to a row of metrics.csv.
func (m *Monitor) Sample(id int, s protocol.Sample) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if s.Round <= m.agents[id].sampled {
		return
	}
	m.agents[id].sampled = s.Round
	at, found := slices.BinarySearchFunc(m.points, s.Round, func(p result.Point, round int) int { return cmp.Compare(p.Round, round) })
	if !found && len(m.points) >= maxPoints {
		return
	}
	if !found {
		m.points = slices.Insert(m.points, at, result.Point{Round: s.Round})
	}
	p := &m.points[at]
	p.Exchanges, p.Seconds = max(p.Exchanges, s.Exchanges), max(p.Seconds, s.Seconds)
	p.Residual, p.Disagreement = max(p.Residual, s.Residual), max(p.Disagreement, s.Disagreement)
	p.BytesSent += s.BytesSent
	p.Agents++
}

// Event records what an agent saw.
func (m *Monitor) Event(id int, e protocol.Event) {
	m.mu.Lock()
	defer m.mu.Unlock()
	event := result.Event{Seconds: e.Seconds, Round: e.Round, Kind: e.Kind, Agent: m.run.Names[id], Peer: m.run.Names[e.Peer]}
	if e.Kind == result.AgentGivenUp {
		event.Agent, event.Peer = event.Peer, ""
		m.agents[e.Peer].givenUp = true
	}
	m.record(event)
}

func (m *Monitor) record(e result.Event) {
	if len(m.events) < maxEvents {
		m.events = append(m.events, e)
	}
}

// Presence notes whether an agent's process is heard from.
func (m *Monitor) Presence(id int, up bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	a := &m.agents[id]
	if a.down != up || a.outcome != nil {
		return
	}
	a.down = !up
	event := result.Event{Seconds: m.seconds(), Round: a.status.Round, Kind: result.AgentDown, Agent: m.run.Names[id]}
	if up {
		event.Kind = result.AgentUp
	}
	m.record(event)
}

// Status takes an agent's latest counters.
func (m *Monitor) Status(id int, s protocol.Status) {
	m.mu.Lock()
	defer m.mu.Unlock()
	a := &m.agents[id]
	if elapsed := s.Seconds - a.status.Seconds; elapsed > 0 {
		// An average over about the last two seconds.
		weight := min(elapsed/2, 1)
		recent := func(average, waited float64) float64 {
			return average + weight*(min(max(waited/elapsed, 0), 1)-average)
		}
		before := map[int]float64{}
		for _, l := range a.status.Links {
			before[l.Peer] = l.WaitSeconds
		}
		waits := make(map[int]float64, len(s.Links))
		for _, l := range s.Links {
			waits[l.Peer] = recent(a.waits[l.Peer], l.WaitSeconds-before[l.Peer])
		}
		a.wait, a.waits = recent(a.wait, s.WaitSeconds-a.status.WaitSeconds), waits
	}
	a.status = s
}

// Finish takes an agent's outcome.
func (m *Monitor) Finish(id, pid int, outcome *protocol.Outcome) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.agents[id].pid, m.agents[id].outcome = pid, outcome
}

func (m *Monitor) seconds() (longest float64) {
	for i := range m.agents {
		longest = max(longest, m.agents[i].status.Seconds)
	}
	return longest
}
