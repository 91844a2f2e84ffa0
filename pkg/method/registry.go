package method

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/peeropt/peeropt/pkg/consensus"
)

// Spec describes a method to the rest of the program. Only Name, New and StepMax are needed.
type Spec struct {
	// Name is the value of --method: lower-case letters, digits and hyphens.
	Name string
	// New starts one agent's side. It is nil only for Auto.
	New func(Env) Method
	// StepMax is the default of Settings.StepMax on that network, as a multiple of 1/L.
	StepMax func(Settings, *consensus.Network) float64

	// Tracks gives each link a flow, for Track and Env.AddFlows. The method then recovers from lost messages.
	Tracks bool
	// Pushes says that New returns a Pusher, and gives the network Push weights. It takes the place of Tracks.
	Pushes bool
	// Follows says that New returns a Follower.
	Follows bool
	// Sublinear says that the error falls like a power of the round, so tight tolerances are out of reach.
	Sublinear bool
	// Rounds is the default of --rounds, if that is not 20,000.
	Rounds int

	// Rules lists the values of --step that apply, the default first.
	Rules []Rule
	// Flags lists the flags that apply beside --step and --step-max, such as "step-init". Any other is refused.
	Flags []string
	// Weights returns the weights that the method needs, or "" for any. It sees the settings before Configure.
	Weights func(Settings) consensus.Weights
	// Configure fills in and checks the method's other settings. StepMax is still zero if it is left to the default.
	Configure func(*Settings, *consensus.Network) error

	// Valid refuses a network. Its error follows the method's name, as in "needs a fixed graph".
	Valid func(Settings, *consensus.Network) error
	// Exact is like Valid for a network on which the method is defined, but misses the optimum. --tol 0 overrides it.
	Exact func(*consensus.Network) error
}

var (
	registryLock sync.RWMutex
	// auto is Newton's method on network-wide sums, so it has no step of its own in a round.
	registry  = map[string]Spec{Auto: {Name: Auto, Flags: []string{"l1"}, Rounds: 100_000}}
	validName = regexp.MustCompile(`^[a-z0-9][a-z0-9-]*$`)
)

// Auto names the method that needs no tuning.
const Auto = "auto"

// Register offers a method to every command and run of this program. Call it from an init function.
// It panics if the Spec is incomplete or its name is taken.
func Register(s Spec) {
	registryLock.Lock()
	defer registryLock.Unlock()
	switch _, taken := registry[s.Name]; {
	case taken:
		panic(fmt.Sprintf("method.Register: there is already a method %q", s.Name))
	case !validName.MatchString(s.Name):
		panic(fmt.Sprintf("method.Register: the name %q must be lower-case letters, digits and hyphens", s.Name))
	case s.New == nil || s.StepMax == nil:
		panic(fmt.Sprintf("method.Register: %s needs New and StepMax", s.Name))
	}
	registry[s.Name] = s
}

// Names lists the registered methods.
func Names() []string {
	registryLock.RLock()
	defer registryLock.RUnlock()
	return slices.Sorted(maps.Keys(registry))
}

// Lookup finds a method by name.
func Lookup(name string) (Spec, error) {
	registryLock.RLock()
	spec, known := registry[name]
	registryLock.RUnlock()
	if !known {
		return spec, fmt.Errorf("--method %q is unknown: choose from %s", name, strings.Join(Names(), ", "))
	}
	return spec, nil
}
