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
	// Reread, if not nil, reads Table afresh. The agent is then its sole owner, and releases its rows as it encodes them.
	Reread func() (*table.Table, error)
	Cost   localcost.Cost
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
	admitted, err := in.admit(run, id)
	if err != nil {
		return ""
	}
	return columns.Describe(admitted, id, run.Names[id], run.Columns()).LocalDetail()
}

// admit returns what the policy allows of the site's whole table.
func (in Input) admit(run *setup.Run, id int) (t *table.Table, err error) {
	if t = in.Table; t.Released() {
		t, err = in.Reread()
	}
	if err != nil || in.Policy == nil {
		return t, err
	}
	return in.Policy.Admit(t, run.Names[id], run.Columns())
}
