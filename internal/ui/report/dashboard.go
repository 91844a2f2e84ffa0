package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/run/result"
)

const (
	maxLiveAgents = 1000
	maxLiveEvents = 50
)

// dashboard is what the "live.html" template shows.
type dashboard struct {
	Phase      result.Phase
	Verdict    verdict
	Registered int
	Expected   int
	Facts      []fact
	Slow       *dashboardAgent // nil when nobody stands out
	Chart      chart
	Graph      drawing
	Agents     []dashboardAgent
	AgentsNote string
	Events     []eventRow // newest first
	Standing   *standing  // nil for a coordinator of one run
}

type dashboardAgent struct {
	Name, StateWords, Round, Wait, Sent, HoldUp string
	State                                       result.AgentState
	Slow                                        bool
}

func newDashboard(live result.Live, places []position) dashboard {
	slow := -1
	if live.Phase == result.Running {
		slow = bottleneck(live.Agents)
	}
	d := dashboard{
		Phase: live.Phase, Registered: len(live.Agents), Expected: max(live.Expected, len(live.Agents)),
		Chart: plot(live.Points, live.Tol), Graph: draw(live, places, slow),
		Events: eventRows(live.Events[max(0, len(live.Events)-maxLiveEvents):]), Standing: newStanding(live.Standing),
	}
	slices.Reverse(d.Events)

	inState := map[result.AgentState]int{}
	round, sent := 0, int64(0)
	for _, agent := range live.Agents {
		inState[agent.State]++
		round, sent = max(round, agent.Round), sent+agent.BytesSent
	}
	d.Facts = []fact{
		{"method", printable(live.Method)}, {"round", grouped(round)},
		{"agents present", grouped(d.Registered-inState[result.StateDown]-inState[result.StateGivenUp]) + " of " + grouped(d.Expected)},
		{"sent", byteSize(sent)}, {"time", duration(live.Seconds)},
	}
	switch live.Phase {
	case result.Idle:
		d.Verdict = verdict{Headline: "Ready for a fit", Meaning: "An analyst submits one with peeropt fit."}
	case result.Finished:
		d.Verdict = judge(live.Status, live.Tol, inState[result.StateGivenUp], live.Message)
	case result.Running:
		d.Verdict = inProgress(live.Tol, inState[result.StateDown], inState[result.StateGivenUp])
	default:
		d.Phase = result.Gathering
		d.Verdict = verdict{Headline: "Waiting for agents", Meaning: fmt.Sprintf("%s of %s registered. The run starts when all are here.", grouped(d.Registered), grouped(d.Expected))}
	}

	// In a table that fits on the screen, rows that keep their place are easier to follow.
	long := len(live.Agents) > 12
	for _, i := range urgentFirst(len(live.Agents), maxLiveAgents, func(i int) bool { return long && (i == slow || inTrouble(live.Agents[i].State)) }) {
		d.Agents = append(d.Agents, describeAgent(live, i, slow))
	}
	if len(d.Agents) < len(live.Agents) {
		d.AgentsNote = fmt.Sprintf("Showing %s of %s agents.", grouped(len(d.Agents)), grouped(len(live.Agents)))
	}
	if slow >= 0 {
		d.Slow = new(describeAgent(live, slow, slow))
	}
	return d
}

func inProgress(tol float64, down, givenUp int) verdict {
	v := verdict{Headline: "Running", Meaning: fmt.Sprintf("The agents stop when they agree that they have reached the tolerance of %g.", tol)}
	if tol == 0 {
		v.Meaning = "The agents run a fixed number of rounds (--tol 0)."
	}
	if down+givenUp > 0 {
		v.Tone = toneNeutral
	}
	if down > 0 {
		v.Headline += ", " + counted(down, "agent") + " down"
	}
	if givenUp > 0 {
		v.Headline += ", " + counted(givenUp, "agent") + " given up"
	}
	return v
}

func describeAgent(live result.Live, i, slow int) dashboardAgent {
	a := live.Agents[i]
	return dashboardAgent{
		Name: agentName(live, i), State: a.State, StateWords: strings.ReplaceAll(string(a.State), "_", " "), Slow: i == slow,
		Round: grouped(a.Round), Wait: duration(a.WaitSeconds), Sent: byteSize(a.BytesSent),
		HoldUp: fmt.Sprintf("%.0f%%", 100*min(1, max(0, a.HoldUp))),
	}
}

// bottleneck returns the agent that holds the others up, or -1 when waiting is slight or evenly spread.
func bottleneck(agents []result.LiveAgent) int {
	const leastShare, timesTypical = 0.2, 2
	worst := -1
	var shares []float64
	for i, agent := range agents {
		if agent.State == result.StateGivenUp {
			continue
		}
		shares = append(shares, agent.HoldUp)
		if worst < 0 || agent.HoldUp > agents[worst].HoldUp {
			worst = i
		}
	}
	if len(shares) < 2 {
		return -1
	}
	slices.Sort(shares)
	if typical := shares[(len(shares)-1)/2]; agents[worst].HoldUp < max(leastShare, timesTypical*typical) {
		return -1
	}
	return worst
}
