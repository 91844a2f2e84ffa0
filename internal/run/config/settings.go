// Package config holds the settings of a run: what the run flags say, with defaults filled in and checked.
package config

import (
	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/pkg/stepsize"
)

// Settings is everything that all agents of a run must agree on. Fields are named after
// their flags. Unless a comment says otherwise, a zero value asks for the default.
type Settings struct {
	// Problem names a built-in problem. It is empty for own data and own costs.
	Problem string `json:"problem,omitempty"`
	Dim     int    `json:"dim,omitempty"`
	Seed    uint64 `json:"seed"`

	Columns     columns.Options `json:"columns,omitzero"`
	Loss        string          `json:"loss,omitempty"`
	HuberDelta  float64         `json:"huber_delta,omitempty"`
	L2          float64         `json:"l2"`
	L1          float64         `json:"l1"`
	NoIntercept bool            `json:"no_intercept,omitempty"`
	// CV names the penalty that cross-validation chooses, if any. In a result, L1 or L2 then has the choice.
	CV        string `json:"cv,omitempty"`
	StdErrors string `json:"std_errors,omitempty"`

	Agents  int    `json:"agents"`
	Graph   string `json:"graph,omitempty"`
	Weights string `json:"weights"`

	Method       string        `json:"method"`
	Step         string        `json:"step,omitempty"`
	StepMax      stepsize.Step `json:"step_max,omitzero"`
	StepMin      stepsize.Step `json:"step_min,omitzero"`
	StepInit     stepsize.Step `json:"step_init,omitzero"`
	BMatrix      string        `json:"b_matrix,omitempty"`
	BScale       *float64      `json:"b_scale,omitempty"`
	Inner        int           `json:"inner,omitempty"`
	Mu           float64       `json:"mu,omitempty"`
	Precondition bool          `json:"precondition,omitempty"`

	// Mask hides each agent's part of every network-wide sum.
	Mask bool `json:"mask,omitempty"`

	// Drop is nil for the default, because a built-in problem's default need not be 0.
	Drop       *float64 `json:"drop,omitempty"`
	DropBurst  float64  `json:"drop_burst,omitempty"`
	Schedule   string   `json:"schedule,omitempty"`
	Partitions []string `json:"partitions,omitempty"`
	Lose       float64  `json:"lose,omitempty"`
	Delay      Duration `json:"delay,omitempty"`
	// Straggle has entries such as "north:50ms".
	Straggle []string `json:"straggle,omitempty"`

	LinkTimeout Duration `json:"link_timeout"`
	Patience    Duration `json:"patience"`
	MinAgents   int      `json:"min_agents"`

	// Tol is 0 to run exactly Rounds rounds.
	Tol    float64 `json:"tol"`
	Rounds int     `json:"rounds"`
}
