package consensus

import (
	"errors"
	"fmt"
	"slices"
)

// Spec describes a network. Agents are numbered from 0.
type Spec struct {
	Agents int
	// Give either Graph or Cycle. Round k has the links Cycle[k % len(Cycle)], so a fixed graph is a cycle of one.
	Graph Graph
	Cycle [][]Link
	// Weights is Metropolis if it is empty.
	Weights Weights
	// Drop is the share of rounds in which a link is down. Both ends know when, so no message is lost.
	Drop float64
	// Burst is the mean number of rounds that a link then stays down. With 0, each round is drawn by itself.
	Burst      float64
	Partitions []Partition
	// Seed draws the drops, and a random Graph.
	Seed uint64
	// Names, if given, are what errors call the agents.
	Names []string
}

// Link joins two agents. Over a one-way link only From sends.
type Link struct {
	From, To int
	OneWay   bool
}

// Weights is a rule that gives a round's links their weights.
type Weights string

// The first two rules make W doubly stochastic, so one-way links must be balanced: each agent sends to as many as it hears.
const (
	// Metropolis is wᵢⱼ = 1/(1 + the larger of the two degrees). A round with a one-way link uses its largest degree throughout.
	Metropolis Weights = "metropolis"
	// Lazy is half of that, which leaves W without a negative eigenvalue.
	Lazy Weights = "lazy"
	// Push has each agent share equally between itself and those it sends to. It needs no balance, but only
	// the columns of W sum to 1, so a method must divide by what becomes of a mass that starts at 1 (push-sum).
	Push Weights = "push"
)

// ErrUnbalanced is wrapped by the error for a network on which the weights would not be doubly stochastic.
var ErrUnbalanced = errors.New("the directed links are not balanced")

// SpecError says which part of a Spec is at fault.
type SpecError struct {
	// Field is the name of a field of Spec.
	Field string
	// Index is the place in Cycle or Partitions, or −1 for the field as a whole.
	Index int
	Err   error
}

func (e *SpecError) Error() string {
	if e.Index < 0 {
		return fmt.Sprintf("%s: %v", e.Field, e.Err)
	}
	return fmt.Sprintf("%s[%d]: %v", e.Field, e.Index, e.Err)
}

func (e *SpecError) Unwrap() error { return e.Err }

// New refuses, with a *SpecError, a network on which averaging would not reach the true mean.
func New(s Spec) (*Network, error) {
	if err := s.checkNumbers(); err != nil {
		return nil, err
	}
	p := plan{size: s.Agents, drop: s.Drop, burst: s.Burst, seed: s.Seed, weights: s.Weights}
	if err := p.layOut(s); err != nil {
		return nil, err
	}
	if err := s.checkCycle(p.cycle); err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(p.cycle, func(g graph) bool { return !g.equal(p.cycle[0]) }) {
		p.cycle = p.cycle[:1]
	}
	for k, given := range s.Partitions {
		cut, err := s.newPartition(given)
		if err != nil {
			return nil, &SpecError{"Partitions", k, err}
		}
		p.partitions = append(p.partitions, cut)
	}
	n := &Network{plan: p}
	n.index()
	if err := s.checkFaultsBalanced(n); err != nil {
		return nil, err
	}
	return n, nil
}

func (s *Spec) checkNumbers() error {
	switch {
	case s.Agents < 1 || s.Agents > maxAgents:
		return &SpecError{"Agents", -1, fmt.Errorf("a network has 1 to %d agents, not %d", maxAgents, s.Agents)}
	case !slices.Contains([]Weights{"", Metropolis, Lazy, Push}, s.Weights):
		return &SpecError{"Weights", -1, fmt.Errorf("there is no rule %q", s.Weights)}
	case !(s.Drop >= 0 && s.Drop < 1):
		return &SpecError{"Drop", -1, errors.New("a probability must be at least 0 and below 1")}
	}
	if err := s.checkBurst(); err != nil {
		return &SpecError{"Burst", -1, err}
	}
	return nil
}

// layOut fills in the plan's cycle.
func (p *plan) layOut(s Spec) (err error) {
	if (s.Graph == "") == (len(s.Cycle) == 0) {
		return &SpecError{"Graph", -1, errors.New("give either a graph or a cycle of links")}
	}
	if s.Graph != "" {
		f, named := familyNamed(s.Graph)
		if !named {
			return &SpecError{"Graph", -1, fmt.Errorf("%q is not one of %v", s.Graph, Graphs())}
		}
		if p.cycle, err = f.generate(s.Agents, s.Seed); err != nil {
			return &SpecError{"Graph", -1, err}
		}
		if f.draw == nil {
			p.family = f.name
		}
	}
	for k, links := range s.Cycle {
		for _, l := range links {
			if err := s.checkAgents(l.From, l.To); err != nil {
				return &SpecError{"Cycle", k, err}
			}
		}
		p.cycle = append(p.cycle, newGraph(links))
	}
	return nil
}
