// Package setup turns the run flags and a list of agents into the one description that they all work from.
package setup

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/problem"
	"github.com/peeropt/peeropt/internal/run/topology"
	"github.com/peeropt/peeropt/pkg/consensus"
	"github.com/peeropt/peeropt/pkg/method"
)

// defaultGraph serves own data and own costs: few hops between any two agents, and no single point of failure.
const defaultGraph = "exponential"

const defaultProblem = "logistic"

// Run is what the coordinator hands out. It is immutable.
type Run struct {
	// ID tells this run from all others.
	ID string `json:"id"`
	// Asked is a digest of the flags as typed, by which a restarted coordinator knows its run.
	Asked  string        `json:"asked,omitempty"`
	Source config.Source `json:"source"`
	// Dim is 0 for own data, whose width the agents work out.
	Dim      int                `json:"dim,omitempty"`
	Names    []string           `json:"names"`
	Settings config.Settings    `json:"settings"`
	Network  *consensus.Network `json:"network"`
	Notes    []string           `json:"notes,omitempty"`
	// Digests tell whether a returning agent has the rows from which the columns' means and levels were agreed.
	Digests []string `json:"digests,omitempty"`
	// Protocol is the latest that the coordinator and all agents speak.
	Protocol int `json:"protocol"`
	// FirstReleaseAgents are those that stated no protocol when the run began.
	FirstReleaseAgents []int `json:"first_release_agents,omitempty"`

	Method method.Spec `json:"-"`
	// Depth is about how many rounds news takes to reach everyone.
	Depth int `json:"-"`
	// Theta is problem.Spec.Theta, which only simulated experiments set.
	Theta float64 `json:"-"`

	pauses map[int]time.Duration
}

// Agents returns the number of agents that the flags give or imply. It is 0 if only own data or costs could tell.
func Agents(s *config.Settings, source config.Source) (int, error) {
	if s.Agents > 0 {
		return s.Agents, nil
	}
	count, err := topology.Agents(s.Graph, s.Schedule)
	if err != nil || count > 0 || source != config.BuiltIn {
		return count, err
	}
	defaults, err := problem.Lookup(cmp.Or(s.Problem, defaultProblem))
	return defaults.Agents, err
}

// New fills in the defaults and refuses what cannot work. dim is that of an own cost. The caller sets the ID.
func New(s config.Settings, source config.Source, names []string, dim int) (*Run, error) {
	if err := cmp.Or(s.Check(), s.CheckSource(source)); err != nil {
		return nil, err
	}
	if s.Agents = len(names); s.CV != "" {
		s.Columns.Folds = cmp.Or(s.Columns.Folds, config.DefaultFolds)
	}
	defaults := problem.Defaults{Graph: defaultGraph, Method: method.Auto}
	if source == config.BuiltIn {
		var err error
		s.Problem = cmp.Or(s.Problem, defaultProblem)
		if defaults, err = problem.Lookup(s.Problem); err != nil {
			return nil, err
		}
		s.Dim = cmp.Or(s.Dim, defaults.Dim)
		dim = s.Dim
	}
	s.Method = cmp.Or(s.Method, defaults.Method)
	if s.Schedule == "" {
		s.Graph = cmp.Or(s.Graph, defaults.Graph)
	}
	r := &Run{Source: source, Dim: dim, Names: names, Settings: s, Protocol: CurrentProtocol}
	if err := r.configure(defaults.Weights); err != nil {
		return nil, err
	}
	if s.Drop == nil && s.Schedule == "" && defaults.Drop > 0 {
		if r.connect(defaults.Drop) == nil {
			return r, nil
		}
		r.Notes = append(r.Notes, "links do not drop as they do in this problem's paper, because this graph or method does not allow it")
	}
	if err := r.connect(*cmp.Or(s.Drop, new(0.0))); err != nil {
		return nil, err
	}
	if s.Drop == nil && s.DropBurst > 0 {
		return nil, errors.New("--drop-burst says how long links stay down, so it needs --drop to say how much of the time")
	}
	return r, nil
}

// OnNetwork is New for own costs of that dimension, on a network that is built already.
func OnNetwork(s config.Settings, network *consensus.Network, dim int) (*Run, error) {
	s.Agents, s.Method, s.Drop = network.Size(), cmp.Or(s.Method, method.Auto), new(network.Drop())
	s.Weights = string(network.Weights())
	r := &Run{Source: config.OwnCost, Dim: dim, Names: Numbered(s.Agents), Settings: s, Network: network, Protocol: CurrentProtocol}
	if err := cmp.Or(s.Check(), r.configure("")); err != nil {
		return nil, err
	}
	r.measureDepth()
	return r, r.fitMethod()
}

func (r *Run) configure(weights string) error {
	s := &r.Settings
	if err := cmp.Or(r.chooseMethod(), s.FillPatience(), r.findStragglers(), s.Columns.Validate()); err != nil {
		return err
	}
	s.Weights = cmp.Or(s.Weights, weights, config.Metropolis)
	if r.Source == config.BuiltIn {
		return r.Problem().Validate()
	}
	return nil
}

func (r *Run) connect(drop float64) (err error) {
	s := &r.Settings
	s.Drop = &drop
	r.Network, err = topology.Build(topology.Spec{
		Graph: s.Graph, Names: r.Names, Seed: s.Seed, Drop: drop, Burst: s.DropBurst,
		Schedule: s.Schedule, Partitions: s.Partitions, Weights: consensus.Weights(s.Weights),
	})
	if err != nil {
		return err
	}
	r.measureDepth()
	return r.fitMethod()
}

func (r *Run) measureDepth() {
	r.Depth = max(1, r.Network.FloodRounds(0, func(k int) int { return -1 - k }, 1<<24))
}

// Decode reads a Run that was stored or sent as JSON. It refuses one with a setting that this build does not know.
func Decode(text []byte) (*Run, error) {
	r := &Run{Protocol: FirstProtocol}
	err := cmp.Or(checkSupported(text), json.Unmarshal(text, r))
	if err == nil && (r.Network == nil || r.Network.Size() != len(r.Names) || r.Settings.Agents != len(r.Names) ||
		r.Digests != nil && len(r.Digests) != len(r.Names)) {
		err = errors.New("its network does not fit its agents")
	}
	if err == nil {
		err = cmp.Or(r.checkProtocol(), r.Settings.Check(), r.configure(""))
	}
	if err == nil {
		err = r.fitMethod()
	}
	if err != nil {
		return nil, fmt.Errorf("the description of the run cannot be used: %w", err)
	}
	r.measureDepth()
	return r, nil
}

// Problem returns the built-in problem of a run that has one.
func (r *Run) Problem() problem.Spec {
	return problem.Spec{Name: r.Settings.Problem, Agents: len(r.Names), Dim: r.Dim, Seed: r.Settings.Seed, Theta: r.Theta}
}

// Auto reports whether the method is auto, which has no step of its own in a round.
func (r *Run) Auto() bool { return r.Method.New == nil }

// Patience is --patience.
func (r *Run) Patience() time.Duration { return time.Duration(r.Settings.Patience) }

// RoundTrip is what --delay adds to a question and its answer.
func (r *Run) RoundTrip() time.Duration { return 2 * time.Duration(r.Settings.Delay) }

// LinkTimeout is --link-timeout, not counting the delay that the user asked for.
func (r *Run) LinkTimeout() time.Duration {
	return time.Duration(r.Settings.LinkTimeout) + r.RoundTrip()
}

// CanShrink reports whether the run may go on without some of its agents.
func (r *Run) CanShrink() bool {
	return r.Settings.MinAgents < len(r.Names) && !r.Network.Directed()
}

// NamesOf returns the names of those agents.
func (r *Run) NamesOf(agents []int) []string {
	names := make([]string, len(agents))
	for k, i := range agents {
		names[k] = r.Names[i]
	}
	return names
}

// List names those agents for a message, ten at most.
func (r *Run) List(agents []int) string {
	const most = 10
	text := strings.Join(r.NamesOf(agents[:min(len(agents), most)]), ", ")
	if len(agents) > most {
		text += fmt.Sprintf(" and %d more", len(agents)-most)
	}
	return text
}

// Repairs reports whether both ends of each link hold its flow, and so can mend it after a lost message.
func (r *Run) Repairs() bool { return r.Method.Tracks && !r.Network.Directed() }

// Recovers reports whether the method still reaches the optimum after a lost message.
func (r *Run) Recovers() bool { return r.Auto() || r.Method.Pushes || r.Repairs() }
