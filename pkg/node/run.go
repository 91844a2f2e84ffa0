package node

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/pkg/consensus"
	"github.com/peeropt/peeropt/pkg/localcost"
	"github.com/peeropt/peeropt/pkg/method"
)

// Config is one agent's part in a run. All but ID, Cost and OnRound must be the same at every agent.
// A zero asks for the default of the flag of the same name.
type Config struct {
	// ID is this agent's number in the Network, from 0.
	ID      int
	Network *consensus.Network
	Cost    localcost.Cost
	Method  method.Settings

	// Tol is the relative distance from the optimum to reach. With Rounds alone, exactly that many are run.
	Tol    float64
	Rounds int
	// LinkTimeout is how long a round waits for a silent link. Too short a one takes slow links for
	// lost, which costs repairs. Patience is how long the run waits for an agent before it fails.
	LinkTimeout, Patience time.Duration

	// OnRound, if not nil, is given a copy of this agent's iterate after each round, counting from 1.
	OnRound func(round int, x []float64)
}

// Result is how a run ended for one agent.
type Result struct {
	// Converged says that every agent is within ten times Tol of the optimum.
	Converged bool
	// X is this agent's last iterate. It is nil if the run diverged.
	X []float64
	// Rounds counts iterations, and Exchanges counts messages to and from each neighbour.
	Rounds, Exchanges int
}

// Run takes part in a run until it ends, or ctx does. The error is nil only if the run converged,
// or ran its Rounds without a Tol. A run that ended otherwise returns its Result beside the error.
func Run(ctx context.Context, c Config, transport Transport) (*Result, error) {
	run, err := c.resolve()
	if err != nil {
		return nil, fmt.Errorf("node: %w", err)
	}
	wire := &carrier{id: c.ID, transport: transport, began: time.Now()}
	start := protocol.Config{Run: run, ID: c.ID, Input: fit.Input{Cost: c.Cost}, Incarnation: rand.Uint64() | 1, Transport: wire}
	if c.OnRound != nil {
		start.Stepped = func(round, _ int, x []float64) { c.OnRound(round, x) }
	}
	n := newAgent(start)
	err = wire.drive(ctx, n)
	outcome := n.Outcome()
	if outcome == nil {
		n.Leave()
		return nil, err
	}
	v := outcome.Verdict
	r := &Result{Converged: v.Status == result.Converged, X: outcome.X, Rounds: v.Rounds, Exchanges: outcome.Exchanges}
	if r.Converged || v.Status == result.MaxRounds && run.Settings.Tol == 0 {
		return r, nil
	}
	return r, fmt.Errorf("node: the run did not converge: %s", v.Message)
}

func (c *Config) resolve() (*setup.Run, error) {
	switch {
	case c.Network == nil || c.Cost == nil || c.Cost.Dim() < 1:
		return nil, errors.New("a Config needs a Network, and a Cost of at least one variable")
	case c.ID < 0 || c.ID >= c.Network.Size():
		return nil, fmt.Errorf("the ID %d is not one of a network of %d agents", c.ID, c.Network.Size())
	}
	s := config.Settings{Tol: c.Tol, Rounds: c.Rounds, LinkTimeout: config.Duration(c.LinkTimeout), Patience: config.Duration(c.Patience)}
	if s.Tol == 0 && s.Rounds == 0 {
		s.Tol = config.DefaultTol
	}
	setup.SetMethod(&s, c.Method)
	return setup.OnNetwork(s, c.Network, c.Cost.Dim())
}
