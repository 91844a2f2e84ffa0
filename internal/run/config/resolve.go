package config

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/numeric/loss"
)

// Source is where the agents' costs come from.
type Source string

// The sources of a cost. All agents of a run have the same one.
const (
	BuiltIn Source = "built-in"
	Data    Source = "data"
	OwnCost Source = "own-cost"
)

// The values of --weights.
const (
	Metropolis = "metropolis"
	Lazy       = "lazy"
	Push       = "push"
)

// Defaults that do not depend on the problem or the method.
const (
	DefaultSeed        = 1
	DefaultTol         = 1e-6
	DefaultLinkTimeout = 2 * time.Second
	DefaultPatience    = time.Minute
)

// MaxAgents bounds --agents.
const MaxAgents = 100_000

// Check refuses values that are wrong whatever the problem, the method and the network.
func (s *Settings) Check() error {
	optional := func(v *float64) float64 { return *cmp.Or(v, new(0.0)) }
	return cmp.Or(
		oneOf("loss", s.Loss, loss.Names()...),
		s.checkWeights(),
		oneOf("missing", s.Columns.Missing, "error", "drop", "mean"),
		s.checkColumns(),
		oneOf("std-errors", s.StdErrors, ModelErrors, RobustErrors),
		oneOf("cv", s.CV, Lasso, Ridge),
		s.checkModel(),
		within("l2", s.L2, math.Inf(1)),
		within("l1", s.L1, math.Inf(1)),
		within("huber-delta", s.HuberDelta, math.Inf(1)),
		within("b-scale", optional(s.BScale), math.Inf(1)),
		within("mu", s.Mu, math.Inf(1)),
		within("drop-burst", s.DropBurst, math.Inf(1)),
		within("drop", optional(s.Drop), 1),
		within("lose", s.Lose, 1),
		within("tol", s.Tol, 1),
		within("agents", float64(s.Agents), MaxAgents+1),
		within("min-agents", float64(s.MinAgents), MaxAgents+1),
		within("dim", float64(s.Dim), math.Inf(1)),
		within("inner", float64(s.Inner), 1e6),
		within("rounds", float64(s.Rounds), 1e12),
		s.Delay.check("delay"),
		s.checkStragglers(),
		s.LinkTimeout.check("link-timeout"),
		s.Patience.check("patience"),
	)
}

func (s *Settings) checkColumns() error {
	o := s.Columns
	o.Loss = s.Loss
	return o.Validate()
}

// maxDuration leaves room for the multiples that timers take of a duration.
const maxDuration = Duration(100_000 * time.Hour)

func (d Duration) check(flag string) error {
	if d < 0 || d > maxDuration {
		return fmt.Errorf("--%s must be from 0 to 100000h, but is %s", flag, d)
	}
	return nil
}

// checkWeights meets those who know weights= from R.
func (s *Settings) checkWeights() error {
	if err := oneOf("weights", s.Weights, Metropolis, Lazy, Push); err != nil {
		return fmt.Errorf("%w; a column of weights for the rows goes in --row-weights", err)
	}
	return nil
}

func oneOf(flag, value string, choices ...string) error {
	if value == "" || slices.Contains(choices, value) {
		return nil
	}
	return fmt.Errorf("--%s %q is unknown: choose from %s", flag, value, strings.Join(choices, ", "))
}

func within(flag string, value, limit float64) error {
	switch {
	case value >= 0 && value < limit:
		return nil
	case math.IsInf(limit, 1):
		return fmt.Errorf("--%s must be finite and not negative, but is %v", flag, value)
	default:
		return fmt.Errorf("--%s must be at least 0 and below %v, but is %v", flag, limit, value)
	}
}

// CheckSource refuses flags that mean nothing for costs from that source.
func (s *Settings) CheckSource(source Source) error {
	switch {
	case source != BuiltIn && (s.Problem != "" || s.Dim != 0):
		return errors.New("--problem and --dim choose a built-in problem, but the agents have their own data or cost")
	case source != Data && (s.Loss != "" || s.NoIntercept || s.HuberDelta != 0 || !reflect.DeepEqual(s.Columns, columns.Options{})):
		return errors.New("--loss, --no-intercept, --huber-delta and the column flags describe own data, but no agent has --data")
	case source != Data && (s.CV != "" || s.StdErrors != ""):
		return errors.New("--std-errors and cross-validation need rows, but no agent has --data")
	case source == BuiltIn && (s.L1 != 0 || s.L2 != 0):
		return errors.New("--l1 and --l2 do not apply to a built-in problem, which has its paper's penalty: give the agents --data")
	case s.HuberDelta != 0 && s.Loss != "huber":
		return errors.New("--huber-delta needs --loss huber")
	}
	return nil
}

// FillPatience fills in and checks the settings for failures. Agents must be set.
func (s *Settings) FillPatience() error {
	s.Patience = cmp.Or(s.Patience, min(max(Duration(DefaultPatience), 4*(s.LinkTimeout+2*s.Delay), 8*s.longestPause()), maxDuration))
	s.LinkTimeout = cmp.Or(s.LinkTimeout, min(Duration(DefaultLinkTimeout), s.Patience/4))
	s.MinAgents = cmp.Or(s.MinAgents, s.Agents)
	switch {
	case s.Patience <= s.LinkTimeout+2*s.Delay:
		return fmt.Errorf("--patience %s must be longer than --link-timeout %s plus twice --delay", s.Patience, s.LinkTimeout)
	case s.Mask && s.MinAgents < s.Agents:
		return errors.New("--min-agents cannot be used with masks, since the totals with and without a site would show that site's own: leave it out")
	case s.Patience <= 2*s.longestPause():
		return fmt.Errorf("--patience %s must be longer than twice the pause of --straggle, or the agent would be given up", s.Patience)
	case s.MinAgents > s.Agents:
		return fmt.Errorf("--min-agents %d is more than the %d agents", s.MinAgents, s.Agents)
	case 2*s.MinAgents <= s.Agents:
		return fmt.Errorf("--min-agents %d is not a majority of %d agents, so two sides of a partition could both report success: use at least %d",
			s.MinAgents, s.Agents, s.Agents/2+1)
	}
	return nil
}
