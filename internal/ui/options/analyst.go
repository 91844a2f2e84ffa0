package options

import (
	"errors"

	"github.com/spf13/pflag"
	"go.uber.org/zap"

	"github.com/peeropt/peeropt/internal/process/agent"
	"github.com/peeropt/peeropt/internal/process/analyst"
)

var errNoCoordinator = errors.New("--coordinator is needed, such as --coordinator 127.0.0.1:7700")

// Analyst holds the flags with which an analyst reaches a coordinator.
type Analyst struct {
	coordinator, name string
	security          *Security
}

// AddAnalyst defines them.
func AddAnalyst(flags *pflag.FlagSet) *Analyst {
	a := new(Analyst)
	Group(flags, "Analyst", func(f *pflag.FlagSet) {
		f.StringVar(&a.coordinator, "coordinator", "", "the coordinator's `address`, as host:port")
		f.StringVar(&a.name, "name", "", "the analyst's name, if --tls-dir holds several folders")
	})
	a.security = AddSecurity(flags).AddProxy(flags)
	return a
}

// Client checks the flags and loads the keys.
func (a *Analyst) Client(log *zap.Logger) (*analyst.Client, error) {
	if a.coordinator == "" {
		return nil, errNoCoordinator
	}
	security, err := a.security.ForAnalyst(a.name)
	if err != nil {
		return nil, err
	}
	return &analyst.Client{Coordinator: a.coordinator, Security: security, Log: log}, agent.CheckCoordinator(a.coordinator, security, false)
}
