package peeropt

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/process/agent"
	"github.com/peeropt/peeropt/internal/process/sim"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/internal/ui/options"
)

// Simulate runs one agent for each cost over an in-memory network, on the calling goroutine.
// The same costs and flags give the same result.
//
// It takes the flags of "peeropt sim" for the network, the method, faults, stopping and
// penalties, such as "--graph=ring" and "--drop=0.25".
//
// The error is nil only if the run converged, or ran its --rounds under --tol=0.
// A run that ended with another status returns its Result beside the error.
func Simulate(ctx context.Context, costs []Cost, flags ...string) (*Result, error) {
	set := newFlags()
	typed := options.AddRun(set)
	if err := parse(set, flags); err != nil {
		return nil, err
	}
	settings, err := typed.Settings()
	if err != nil {
		return nil, err
	}
	if settings.Agents != 0 && settings.Agents != len(costs) {
		return nil, fmt.Errorf("--agents %d does not fit %d costs, which give one agent each", settings.Agents, len(costs))
	}
	inputs, err := inputsOf(costs)
	if err != nil {
		return nil, err
	}
	run, err := setup.New(settings, config.OwnCost, setup.Numbered(len(costs)), inputs[0].Cost.Dim())
	if err != nil {
		return nil, err
	}
	cluster := sim.New(run, inputs)
	if err := cluster.Run(ctx); err != nil {
		return nil, err
	}
	r, err := cluster.Monitor.Result()
	if err != nil {
		return nil, err
	}
	return conclude(r)
}

func inputsOf(costs []Cost) ([]fit.Input, error) {
	if len(costs) == 0 {
		return nil, errors.New("there are no costs")
	}
	inputs := make([]fit.Input, len(costs))
	for i, cost := range costs {
		c, err := insulate(cost)
		if err != nil {
			return nil, fmt.Errorf("costs[%d]: %w", i, err)
		}
		if inputs[i].Cost = c; c.Dim() != inputs[0].Cost.Dim() {
			return nil, fmt.Errorf("costs[%d] has dimension %d, but costs[0] has %d", i, c.Dim(), inputs[0].Cost.Dim())
		}
	}
	return inputs, nil
}

// RunAgent takes part in one run of a real cluster, whose settings come from "peeropt coordinator".
// When ctx ends, the agent leaves the run and the error wraps ctx.Err().
//
// It takes these flags of "peeropt agent": --coordinator, which is needed, --name, --listen,
// --advertise, --state-dir, --patience, --tls-dir, --insecure, --log-level and --log-format.
// Logs go to standard error, by default only warnings.
//
// The Result and the error are as for [Simulate].
func RunAgent(ctx context.Context, cost Cost, flags ...string) (*Result, error) {
	set := newFlags()
	typed, logging := options.AddAgent(set), options.AddLogging(set, "warn")
	if err := parse(set, flags); err != nil {
		return nil, err
	}
	log, err := logging.Logger(os.Stderr)
	if err != nil {
		return nil, err
	}
	c, err := typed.Config(log)
	if err != nil {
		return nil, err
	}
	if c.Input.Cost, err = insulate(cost); err != nil {
		return nil, err
	}
	r, err := agent.New(c).Run(ctx)
	switch {
	case err == nil:
		return conclude(r)
	case ctx.Err() != nil:
		return nil, fmt.Errorf("%w: %w", ctx.Err(), err)
	}
	return nil, err
}
