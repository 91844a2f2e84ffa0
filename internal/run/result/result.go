// Package result defines what a run leaves behind: result.json and metrics.csv.
package result

import (
	"encoding/json"
	"fmt"
	"os"

	"github.com/peeropt/peeropt/internal/base/atomicfile"
	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/run/config"
)

// Format is the version of result.json that this build writes.
const Format = 1

// MaxListedFeatures is the width above which Agent.X is left out.
const MaxListedFeatures = 10_000

// Status is how a run ended.
type Status string

// The ways a run can end.
const (
	Converged  Status = "converged"
	MaxRounds  Status = "max_rounds"
	Diverged   Status = "diverged"
	Incomplete Status = "incomplete"
	// Unknown is for a coordinator that did not see the run end. No agent reports it.
	Unknown Status = "unknown"
)

// Result is result.json.
type Result struct {
	Format int    `json:"format"`
	Status Status `json:"status"`
	// Message says in plain words why the run ended and, if it failed, what to try.
	Message string `json:"message"`
	// Notes are choices made for the user, such as an inferred loss.
	Notes     []string `json:"notes,omitempty"`
	Method    string   `json:"method"`
	Rounds    int      `json:"rounds"`
	Exchanges int      `json:"exchanges"`
	BytesSent int64    `json:"bytes_sent"`
	Seconds   float64  `json:"seconds"`

	// Masked says that the sums were masked.
	Masked bool `json:"masked"`

	Rows        int      `json:"rows"`
	DroppedRows int      `json:"dropped_rows"`
	Objective   *float64 `json:"objective,omitempty"`
	// Residual is the agents' own last estimate of their relative distance from the optimum.
	Residual *float64 `json:"residual,omitempty"`
	// TrueError is the largest relative distance of an agent from the centrally
	// computed optimum. Only built-in problems have one.
	TrueError *float64 `json:"true_error,omitempty"`

	// Features and Coefficients are empty when the run has no answer to show.
	Features     []string  `json:"features"`
	Coefficients []float64 `json:"coefficients"`
	Intercept    *float64  `json:"intercept,omitempty"`
	// StdErrors, PValues and Intervals (95%) have the intercept last. Only unpenalised fits have them.
	StdErrors Numbers   `json:"std_errors,omitempty"`
	PValues   Numbers   `json:"p_values,omitempty"`
	Intervals []Numbers `json:"intervals,omitempty"`
	// TDegrees is 0 unless they come from Student's t.
	TDegrees int `json:"t_degrees,omitempty"`
	// Covariance, Ratios and RatioIntervals are in the same order. Ratios are the exponentials of
	// the coefficients, and RatioKind says what of: "odds", "rate" or "stratified hazard".
	Covariance     []Numbers `json:"covariance,omitempty"`
	RatioKind      string    `json:"ratio_kind,omitempty"`
	Ratios         Numbers   `json:"ratios,omitempty"`
	RatioIntervals []Numbers `json:"ratio_intervals,omitempty"`
	Statistics

	Agents  []Agent  `json:"agents"`
	Missing []string `json:"missing"`
	Events  []Event  `json:"events,omitempty"`
	// RelayedLinks are the pairs of agents whose link went through the coordinator's relay.
	RelayedLinks [][2]string `json:"relayed_links,omitempty"`

	// Schema turns a row of the user's file into features.
	Schema   *columns.Schema `json:"schema,omitempty"`
	Settings config.Settings `json:"settings"`
	// Command repeats the run, one argument per element.
	Command []string `json:"command,omitempty"`
	Version string   `json:"version"`
}

// Agent is one agent's part of a Result.
type Agent struct {
	Name        string `json:"name"`
	PID         int    `json:"pid"`
	Rows        int    `json:"rows"`
	DroppedRows int    `json:"dropped_rows,omitempty"`
	BytesSent   int64  `json:"bytes_sent"`
	// MissedMessages counts messages that were due from a neighbour and never came in time.
	MissedMessages int       `json:"missed_messages,omitempty"`
	X              []float64 `json:"x,omitempty"`
}

// MarshalJSON leaves out the agents' own rows under masks, since nobody was told them.
func (r Result) MarshalJSON() ([]byte, error) {
	type plain Result
	if !r.Masked {
		return json.Marshal(plain(r))
	}
	type uncounted struct {
		Agent
		Rows int `json:"rows,omitempty"`
	}
	agents := make([]uncounted, len(r.Agents))
	for i, a := range r.Agents {
		agents[i].Agent = a
	}
	return json.Marshal(struct {
		plain
		Agents []uncounted `json:"agents"`
	}{plain(r), agents})
}

// EventKind names an unplanned change in the cluster.
type EventKind string

// The events that a run records.
const (
	LinkDown     EventKind = "link_down"      // Agent stopped hearing Peer
	LinkUp       EventKind = "link_up"        // Agent hears Peer again
	LinkAdded    EventKind = "link_added"     // Agent linked to Peer to repair the graph
	AgentDown    EventKind = "agent_down"     // the coordinator lost Agent
	AgentUp      EventKind = "agent_up"       // Agent is back
	AgentGivenUp EventKind = "agent_given_up" // Agent was silent for --patience
)

// Event is one unplanned change. Planned faults are in the settings.
type Event struct {
	Seconds float64   `json:"seconds"`
	Round   int       `json:"round"`
	Kind    EventKind `json:"kind"`
	Agent   string    `json:"agent"`
	Peer    string    `json:"peer,omitempty"`
}

// Succeeded reports whether the run did what was asked: it converged, or ran its rounds under --tol 0.
func (r *Result) Succeeded() bool {
	return r.Status == Converged || r.Status == MaxRounds && r.Settings.Tol == 0
}

// Write stores the result atomically.
func (r *Result) Write(path string) error {
	text, err := json.MarshalIndent(r, "", " ")
	if err != nil {
		return fmt.Errorf("encoding %s: %w", path, err)
	}
	return atomicfile.Write(path, append(text, '\n'), 0o666)
}

// Read opens a result.json of this or an earlier format.
func Read(path string) (*Result, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var r Result
	if err := json.Unmarshal(text, &r); err != nil {
		return nil, fmt.Errorf("%s is not a peeropt result: %w", path, err)
	}
	switch {
	case r.Format < 1:
		return nil, fmt.Errorf("%s is not a peeropt result: it has no format number", path)
	case r.Format > Format:
		return nil, fmt.Errorf("%s has format %d and this peeropt reads up to %d: upgrade peeropt", path, r.Format, Format)
	}
	return &r, nil
}
