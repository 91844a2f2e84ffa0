// Package peeropt minimises a sum of private costs, of which each agent holds one.
//
// Implement [Cost], then run all agents in this process with [Simulate], or be one agent of a real
// cluster with [RunAgent]. Both take the flags of the peeropt command, one argument to a string.
// Neither reads the environment.
package peeropt

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/spf13/pflag"

	"github.com/peeropt/peeropt/internal/run/result"
)

// Cost is one agent's differentiable function. The sum over all agents must be
// strictly convex for the answer to be its one minimum. The search starts at x = 0.
type Cost interface {
	// Dim is the length of x, which is the same for all agents.
	Dim() int

	// Eval returns the value at x and writes the gradient into grad, which has Dim zeros on entry.
	// Outside the cost's domain it returns +Inf, and grad is ignored. The result must depend on x alone.
	//
	// Eval may overwrite x, but must not keep x or grad. An agent makes one call at a time.
	Eval(x, grad []float64) float64
}

// Result is how a run ended.
type Result struct {
	// Status is "converged", "max_rounds", "diverged" or "incomplete", as in result.json.
	Status string
	// X is the minimiser if the run converged. Otherwise it is the last estimate, or empty.
	X []float64
	// Objective is the sum of the costs and penalties at X, or NaN if X is empty.
	Objective float64
	// Rounds counts iterations, and Exchanges counts messages to and from each neighbour.
	Rounds, Exchanges int
	// Missing names the agents that were given up. Their costs are not in the sum.
	Missing []string
}

// conclude pairs the result of a run that did not do what was asked with an error.
func conclude(r *result.Result) (*Result, error) {
	out := &Result{
		Status: string(r.Status), X: r.Coefficients, Objective: math.NaN(),
		Rounds: r.Rounds, Exchanges: r.Exchanges, Missing: r.Missing,
	}
	if r.Objective != nil {
		out.Objective = *r.Objective
	}
	if !r.Succeeded() {
		return out, fmt.Errorf("the run did not converge (%s): %s", r.Status, r.Message)
	}
	return out, nil
}

func newFlags() *pflag.FlagSet {
	set := pflag.NewFlagSet("peeropt", pflag.ContinueOnError)
	set.SetOutput(io.Discard)
	return set
}

func parse(set *pflag.FlagSet, flags []string) error {
	err := set.Parse(flags)
	switch {
	case errors.Is(err, pflag.ErrHelp):
		return errors.New("the flags are\n" + set.FlagUsages())
	case err == nil && set.NArg() > 0:
		return fmt.Errorf(`%q is not a flag: write flags as "--graph", "ring" or as "--graph=ring"`, set.Arg(0))
	}
	return err
}
