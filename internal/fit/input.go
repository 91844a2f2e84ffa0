package fit

import (
	"github.com/peeropt/peeropt/internal/data/audit"
	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/policy"
	"github.com/peeropt/peeropt/internal/data/table"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/pkg/localcost"
)

// Input is what an agent brings: a table, a cost, or neither for its share of a built-in problem.
type Input struct {
	Table *table.Table
	Cost  localcost.Cost
	// Failure, if not nil, returns why Cost can no longer be evaluated.
	Failure func() error

	// Policy, which needs a Table, and Audit may be nil.
	Policy *policy.Policy
	Audit  *audit.Log
	// Analyst is the verified name of who asked for the run, or empty.
	Analyst string
	// Explain, if not nil, is told what a refusal leaves out, for the site's own log.
	Explain func(detail string)
}

// Source says which of the three it is.
func (in Input) Source() config.Source {
	switch {
	case in.Table != nil:
		return config.Data
	case in.Cost != nil:
		return config.OwnCost
	default:
		return config.BuiltIn
	}
}

// LocalDetail describes a fault in the agent's own table, with the cell that a refusal must not carry. It may be empty.
func (in Input) LocalDetail(run *setup.Run, id int) string {
	if in.Table == nil {
		return ""
	}
	if in.Policy != nil {
		var refusal error
		if in.Table, refusal = in.Policy.Admit(in.Table, run.Names[id], run.Columns()); refusal != nil {
			return ""
		}
	}
	return columns.Describe(in.Table, id, run.Names[id], run.Columns()).LocalDetail()
}
