package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
)

// eventRow reads "Agent What Peer". The names stay apart so that pages can isolate their direction.
type eventRow struct {
	Time, Round, Agent, What, Peer string
	Recovery                       bool
}

var eventWords = map[result.EventKind]string{
	result.LinkDown:     "stopped hearing",
	result.LinkUp:       "again hears",
	result.LinkAdded:    "repaired the graph with a link to",
	result.AgentDown:    "went down",
	result.AgentUp:      "came back",
	result.AgentGivenUp: "was given up",
}

func eventRows(events []result.Event) []eventRow {
	rows := make([]eventRow, len(events))
	for i, e := range events {
		rows[i] = eventRow{
			Time: duration(e.Seconds), Round: grouped(e.Round),
			Agent: displayName(e.Agent), What: cmp.Or(eventWords[e.Kind], string(e.Kind)), Peer: displayName(e.Peer),
			Recovery: e.Kind == result.LinkUp || e.Kind == result.AgentUp || e.Kind == result.LinkAdded,
		}
	}
	return rows
}

// injectedFaults describes the faults that the flags asked for.
func injectedFaults(s config.Settings) []string {
	var faults []string
	if s.Drop != nil && *s.Drop > 0 {
		faults = append(faults, "Each link was down in a round with probability "+percent(*s.Drop)+", and both ends knew (--drop).")
		if s.DropBurst > 0 {
			faults = append(faults, fmt.Sprintf("A link stayed down for %g rounds on average (--drop-burst).", s.DropBurst))
		}
	}
	if s.Schedule != "" {
		faults = append(faults, "Links followed the schedule "+displayName(s.Schedule)+" (--schedule).")
	}
	for _, partition := range firstNames(s.Partitions) {
		faults = append(faults, "The network was split: "+partition+" (--partition).")
	}
	if s.Lose > 0 {
		faults = append(faults, "Each message was lost with probability "+percent(s.Lose)+", and its sender did not know (--lose).")
	}
	if s.Delay > 0 {
		faults = append(faults, "Every message was delayed by "+s.Delay.String()+" (--delay).")
	}
	for _, straggler := range firstNames(s.Straggle) {
		faults = append(faults, "An agent paused in each round: "+straggler+" (--straggle).")
	}
	return faults
}

// withHistory returns live with the whole run's failures marked in place of the last round's states.
func withHistory(live result.Live, r *result.Result) result.Live {
	states := map[string]result.AgentState{}
	failed := map[[2]string]bool{}
	for _, e := range r.Events {
		switch e.Kind {
		case result.AgentDown:
			states[e.Agent] = result.StateDown
		case result.LinkDown:
			failed[[2]string{e.Agent, e.Peer}], failed[[2]string{e.Peer, e.Agent}] = true, true
		}
	}
	for _, name := range r.Missing {
		states[name] = result.StateGivenUp
	}
	live.Agents, live.Links = slices.Clone(live.Agents), slices.Clone(live.Links)
	for i, agent := range live.Agents {
		if !inTrouble(agent.State) {
			agent.State = result.StateUp
		}
		live.Agents[i].State = cmp.Or(states[agent.Name], agent.State)
	}
	for i, link := range live.Links {
		if joins(link, len(live.Agents)) && failed[[2]string{live.Agents[link.From].Name, live.Agents[link.To].Name}] {
			live.Links[i].State = result.LinkStateSilent
		} else if link.State == result.LinkStateDropped {
			live.Links[i].State = result.LinkStateUp
		}
	}
	return live
}
