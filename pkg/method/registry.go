package method

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/pkg/consensus"
)

// The values of --step.
const (
	stepFixed       = "fixed"
	stepSpectral    = "spectral"
	stepArmijo      = "armijo"
	stepBB1         = "bb1"
	stepBB2         = "bb2"
	stepDiminishing = "diminishing"
)

// Spec describes a method to the rest of the program.
type Spec struct {
	Name string
	// New starts one agent's side. It is nil for auto, which runs on network-wide sums.
	New func(Env) Method
	// Tracks says that the method keeps per-link flows.
	Tracks bool
	// Follows says that New returns a Follower.
	Follows bool
	// Sublinear says that the error falls like a power of the round, so tight tolerances are out of reach.
	Sublinear bool

	// steps lists the values of --step that apply, the default first.
	steps []string
	// flags lists the other method flags that apply.
	flags []string
	// rounds is the default of --rounds, where defaultRounds would take too long.
	rounds int
	// configure fills in and checks what is particular to the method. It may be nil.
	configure func(*config.Settings) error
	// stepMax is the default of --step-max, as a multiple of 1/L.
	stepMax func(*config.Settings, *consensus.Network) float64
	// fit fills in what else depends on the network, or says why the method is not valid there. It may be nil.
	fit func(*config.Settings, *consensus.Network) error
}

const defaultRounds = 20_000

var registry = map[string]*Spec{}

func register(s Spec) { registry[s.Name] = &s }

// Names lists the values of --method.
func Names() []string { return slices.Sorted(maps.Keys(registry)) }

// Lookup finds a method by name.
func Lookup(name string) (*Spec, error) {
	if spec, ok := registry[name]; ok {
		return spec, nil
	}
	return nil, fmt.Errorf("--method %q is unknown: choose from %s", name, strings.Join(Names(), ", "))
}

// Configure refuses flags that mean nothing to the method, and fills in the defaults
// that do not depend on the network.
func (m *Spec) Configure(s *config.Settings) error {
	for _, flag := range []struct {
		name  string
		given bool
	}{
		{"step", s.Step != "" && m.steps == nil},
		{"step-max", s.StepMax.Value != 0 && m.New == nil},
		{"step-min", s.StepMin.Value != 0},
		{"step-init", s.StepInit.Value != 0},
		{"b-matrix", s.BMatrix != ""},
		{"b-scale", s.BScale != nil},
		{"inner", s.Inner != 0},
		{"l1", s.L1 != 0},
	} {
		if flag.given && !slices.Contains(m.flags, flag.name) {
			return fmt.Errorf("--%s does not apply to --method %s; it belongs to %s", flag.name, m.Name, takers(flag.name))
		}
	}
	if s.Step == "" && m.steps != nil {
		s.Step = m.steps[0]
	}
	if m.steps != nil && !slices.Contains(m.steps, s.Step) {
		return fmt.Errorf("--step %q does not apply to --method %s: choose from %s", s.Step, m.Name, strings.Join(m.steps, ", "))
	}
	if m.configure == nil {
		return nil
	}
	return m.configure(s)
}

// takers lists the methods that a flag applies to.
func takers(flag string) string {
	names := slices.DeleteFunc(Names(), func(name string) bool {
		m := registry[name]
		return !slices.Contains(m.flags, flag) && (flag != "step" || m.steps == nil) && (flag != "step-max" || m.New == nil)
	})
	return strings.Join(names, ", ")
}

// Fit refuses a network on which the method is not valid, and chooses the default step for it.
func (m *Spec) Fit(s *config.Settings, network *consensus.Network) error {
	if m.fit != nil {
		if err := m.fit(s, network); err != nil {
			return fmt.Errorf("--method %s %w", m.Name, err)
		}
	}
	rounds := cmp.Or(m.rounds, defaultRounds)
	if m.New != nil && s.StepMax.Value == 0 {
		s.StepMax = config.MultipleOverL(m.stepMax(s, network))
		// A step that the network forces to be short needs as many more rounds.
		rounds *= int(min(max(0.2/s.StepMax.Value, 1), 100))
	}
	s.Rounds = cmp.Or(s.Rounds, rounds)
	if s.StepMin.OverL == s.StepMax.OverL && s.StepMin.Value > s.StepMax.Value {
		return fmt.Errorf("--step-min %s is above --step-max %s", s.StepMin, s.StepMax)
	}
	return nil
}

func always(multiple float64) func(*config.Settings, *consensus.Network) float64 {
	return func(*config.Settings, *consensus.Network) float64 { return multiple }
}
