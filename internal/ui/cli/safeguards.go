package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/peeropt/peeropt/internal/data/audit"
	"github.com/peeropt/peeropt/internal/data/policy"
	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/internal/ui/options"
	"github.com/peeropt/peeropt/pkg/method"
)

// safeguards are the flags by which a site limits and records what leaves it.
type safeguards struct {
	flags                 *pflag.FlagSet
	policyFile, auditFile string

	policy *policy.Policy
	audit  *audit.Log
}

func (s *safeguards) addFlags(flags *pflag.FlagSet) {
	options.Group(flags, "What leaves a site", func(f *pflag.FlagSet) {
		f.StringVar(&s.policyFile, "policy", "", "TOML `file` that says what may leave a site; turns on --mask")
		f.StringVar(&s.auditFile, "audit", "", "`file` to which a site appends what it is asked and what it sends")
	})
	s.flags = flags
}

// open reads the policy, and makes sure that the audit log can be opened.
func (s *safeguards) open(hasData bool) (err error) {
	// An empty variable in a script must not switch a safeguard off.
	for _, name := range []string{"policy", "audit"} {
		if f := s.flags.Lookup(name); f.Changed && f.Value.String() == "" {
			return errors.New("--" + name + " is empty: give a file")
		}
	}
	if s.policyFile != "" && !hasData {
		return errors.New("--policy is about the rows of a file, so it needs --data")
	}
	if s.policyFile != "" {
		s.policy, err = loadPolicy(s.policyFile)
	}
	if s.auditFile != "" && err == nil {
		s.audit, err = audit.Open(s.auditFile)
	}
	return err
}

// loadPolicy also refuses a misspelt method or loss, which no fit could ask for.
func loadPolicy(path string) (*policy.Policy, error) {
	p, err := policy.Load(path)
	if err != nil {
		return nil, err
	}
	check := func(key string, listed, known []string) error {
		for _, name := range listed {
			if !slices.Contains(known, name) {
				return fmt.Errorf("--policy %s: %s has %q, which is unknown: choose from %s", path, key, name, strings.Join(known, ", "))
			}
		}
		return nil
	}
	return p, cmp.Or(check("methods", p.Methods, method.Names()), check("losses", p.Losses, loss.Names()))
}

func (s *safeguards) guard(input *fit.Input) { input.Policy, input.Audit = s.policy, s.audit }

// args passes the flags on to an agent.
func (s *safeguards) args() (args []string) {
	if s.policyFile != "" {
		args = append(args, "--policy", s.policyFile)
	}
	if s.auditFile != "" {
		args = append(args, "--audit", s.auditFile)
	}
	return args
}
