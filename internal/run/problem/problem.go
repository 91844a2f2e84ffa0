// Package problem generates the papers' test problems from a seed, and solves problems centrally as a check.
package problem

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/peeropt/peeropt/pkg/localcost"
)

// Defaults are the settings of the experiment that a problem comes from.
type Defaults struct {
	Agents, Dim    int
	Graph, Weights string
	Drop           float64
	Method         string
}

// Spec is one instance of a built-in problem. Its other methods need it to pass Validate.
type Spec struct {
	Name        string
	Agents, Dim int
	Seed        uint64
	// Theta is how far apart the two groups of the huber problem lie. 0 means 10. Other problems ignore it.
	Theta float64
}

const (
	maxDim = 1 << 24
	// maxPooled is the most agents times dimensions that Optimum will hold in memory.
	maxPooled = 1 << 27
)

// Names lists the problems that are offered to users.
func Names() []string {
	var names []string
	for _, f := range families {
		if !f.hidden {
			names = append(names, f.name)
		}
	}
	return names
}

// Lookup returns a problem's defaults.
func Lookup(name string) (Defaults, error) {
	f, err := find(name)
	return f.defaults, err
}

func find(name string) (family, error) {
	for _, f := range families {
		if f.name == name {
			return f, nil
		}
	}
	return family{}, fmt.Errorf("unknown --problem %q: choose one of %s", name, strings.Join(Names(), ", "))
}

func (s Spec) family() family {
	f, err := find(s.Name)
	if err != nil {
		panic(err)
	}
	return f
}

// Validate says why the problem cannot be generated, if it cannot.
func (s Spec) Validate() error {
	f, err := find(s.Name)
	switch {
	case err != nil:
		return err
	case s.Agents < 1:
		return fmt.Errorf("--agents must be at least 1, not %d", s.Agents)
	case s.Dim < 1 || s.Dim > maxDim:
		return fmt.Errorf("--dim must be from 1 to %d, not %d", maxDim, s.Dim)
	case !(s.Theta >= 0 && s.Theta <= maxTheta):
		return fmt.Errorf("theta must be from 0 to %g, not %g", maxTheta, s.Theta)
	case f.validate != nil:
		return f.validate(s)
	}
	return nil
}

// Local generates agent i's cost, without its share of the ridge.
func (s Spec) Local(i int) localcost.Cost { return s.family().local(s, i) }

// Ridge is the l2 weight of the whole problem, on every coordinate. Each agent carries an equal share.
func (s Spec) Ridge() float64 { return s.family().ridge * float64(s.Agents) }

// Convexity is how strongly convex each agent's cost is with its share of the ridge.
func (s Spec) Convexity() float64 { return s.family().convexity + s.family().ridge }

// Start is agent i's first iterate.
func (s Spec) Start(i int) []float64 {
	if start := s.family().start; start != nil {
		return start(s, i)
	}
	return make([]float64, s.Dim)
}

// Optimum minimises the sum of the agents' costs and the whole ridge, leaving out the agents
// for which skip, which may be nil, says true. With a large Theta the huber problem
// can have an interval of minimisers, and Optimum returns one of them.
func (s Spec) Optimum(skip func(agent int) bool) ([]float64, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	if s.Agents > maxPooled/s.Dim {
		return nil, fmt.Errorf("%d agents with --dim %d are too large to solve centrally", s.Agents, s.Dim)
	}
	var costs []localcost.Cost
	for i := range s.Agents {
		if skip == nil || !skip(i) {
			costs = append(costs, s.Local(i))
		}
	}
	if len(costs) == 0 {
		return nil, errors.New("every agent is left out, so there is nothing to minimise")
	}
	return Minimise(costs, s.Ridge(), s.Dim)
}

// purpose separates the random streams of one seed.
type purpose uint64

const (
	forTruth purpose = iota + 1
	forCost
	forStart
)

// stream returns random numbers that depend only on the seed, the purpose and the agent.
func (s Spec) stream(p purpose, agent int) *rand.Rand {
	// Neighbouring PCG states are related, so the state is itself drawn from a generator.
	seeds := rand.NewPCG(s.Seed, uint64(p)<<56|uint64(agent))
	return rand.New(rand.NewPCG(seeds.Uint64(), seeds.Uint64()))
}
