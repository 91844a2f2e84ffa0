package protocol

import (
	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/run/result"
)

// Sample is an agent's state after one of the reported rounds.
type Sample struct {
	Round, Exchanges       int
	Seconds                float64
	Residual, Disagreement float64
	BytesSent              int64
}

// Event is an unplanned change that an agent saw. Peer is the agent that it concerns.
type Event struct {
	Kind    result.EventKind
	Peer    int
	Round   int
	Seconds float64
}

// Status is an agent's state now.
type Status struct {
	Round, Exchanges, Missed int
	BytesSent                int64
	Seconds, WaitSeconds     float64
	Residual                 float64
	Links                    []LinkStatus
	// Gradients counts those since this process started. It is not sent to the coordinator.
	Gradients int `wire:"-"`
}

// LinkStatus is one end's view of a link.
type LinkStatus struct {
	Peer int
	// Down says that the link is down by accident.
	Down        bool
	WaitSeconds float64
}

// Outcome is how the run ended for one agent.
type Outcome struct {
	Verdict *fit.Verdict
	Schema  *columns.Schema
	// X is this agent's own answer in the data's units, or nil.
	X             []float64
	Rows, Dropped int
	Exchanges     int
	Missed        int
	BytesSent     int64
	Seconds       float64
}
