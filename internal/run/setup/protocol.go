package setup

import (
	"errors"
	"slices"
	"strings"
)

// A protocol number says how processes talk to each other. A build speaks every protocol up to its own.
const (
	// FirstProtocol is that of the first release, whose processes state no number.
	FirstProtocol = 1
	// CurrentProtocol is that of this build.
	CurrentProtocol = 2
)

// IsFirstRelease reports whether that agent is known to be of the first release.
// A coordinator of the first release does not say, so under one no agent is.
func (r *Run) IsFirstRelease(agent int) bool { return slices.Contains(r.FirstReleaseAgents, agent) }

// ProtocolOf is the least that an agent's build must speak, since the others count on what it began the run with.
func (r *Run) ProtocolOf(agent int) int {
	if len(r.FirstReleaseAgents) > 0 && !r.IsFirstRelease(agent) {
		return FirstProtocol + 1
	}
	return r.Protocol
}

// FirstReleaseProcesses names the processes that hold the run to FirstProtocol, such as `agents "east" and "west"`
// or `the coordinator`. It is empty for a later protocol.
func (r *Run) FirstReleaseProcesses() string {
	names := r.NamesOf(r.FirstReleaseAgents)
	switch last := len(names) - 1; {
	case r.Protocol > FirstProtocol:
		return ""
	case last < 0:
		return "the coordinator"
	case last == 0:
		return `agent "` + names[0] + `"`
	default:
		return `agents "` + strings.Join(names[:last], `", "`) + `" and "` + names[last] + `"`
	}
}

func (r *Run) checkProtocol() error {
	stranger := func(agent int) bool { return agent < 0 || agent >= len(r.Names) }
	if r.Protocol < FirstProtocol || slices.ContainsFunc(r.FirstReleaseAgents, stranger) {
		return errors.New("its protocol does not fit its agents")
	}
	return nil
}
