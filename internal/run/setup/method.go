package setup

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/pkg/consensus"
	"github.com/peeropt/peeropt/pkg/method"
	"github.com/peeropt/peeropt/pkg/stepsize"
)

const defaultRounds = 20_000

// MethodSettings returns the method's part of the settings.
func MethodSettings(s *config.Settings) method.Settings {
	return method.Settings{
		Name: s.Method, Step: method.Rule(s.Step), StepMax: s.StepMax, StepMin: s.StepMin, StepInit: s.StepInit,
		BMatrix: method.BMatrix(s.BMatrix), BScale: s.BScale, Inner: s.Inner, Mu: s.Mu,
	}
}

// SetMethod is the inverse of MethodSettings.
func SetMethod(s *config.Settings, m method.Settings) {
	s.Method, s.Step, s.StepMax, s.StepMin, s.StepInit = m.Name, string(m.Step), m.StepMax, m.StepMin, m.StepInit
	s.BMatrix, s.BScale, s.Inner, s.Mu = string(m.BMatrix), m.BScale, m.Inner, m.Mu
}

// chooseMethod refuses flags that mean nothing to the method, and fills in the step rule and the weights that it needs.
func (r *Run) chooseMethod() (err error) {
	s := &r.Settings
	if r.Method, err = method.Lookup(s.Method); err != nil {
		return err
	}
	for _, flag := range []struct {
		name  string
		given bool
	}{
		{"step", s.Step != ""},
		{"step-max", s.StepMax.Value != 0},
		{"step-min", s.StepMin.Value != 0},
		{"step-init", s.StepInit.Value != 0},
		{"b-matrix", s.BMatrix != ""},
		{"b-scale", s.BScale != nil},
		{"inner", s.Inner != 0},
		{"mu", s.Mu != 0},
		{"l1", s.L1 != 0},
	} {
		if flag.given && !takes(r.Method, flag.name) {
			return fmt.Errorf("--%s does not apply to --method %s; it belongs to %s", flag.name, s.Method, takers(flag.name))
		}
	}
	var rules []string
	for _, rule := range r.Method.Rules {
		rules = append(rules, string(rule))
	}
	if s.Step = cmp.Or(s.Step, cmp.Or(rules...)); s.Step != "" && !slices.Contains(rules, s.Step) {
		return fmt.Errorf("--step %q does not apply to --method %s: choose from %s", s.Step, s.Method, strings.Join(rules, ", "))
	}
	if takes(r.Method, "mu") {
		s.Mu = cmp.Or(s.Mu, r.convexity())
	}
	return r.chooseWeights()
}

// convexity is the default of --mu.
func (r *Run) convexity() float64 {
	agents := float64(len(r.Names))
	switch {
	case r.Settings.Precondition:
		return 1 / agents // whitening makes the sum of the Hessians about the identity
	case r.Source == config.BuiltIn:
		return r.Problem().Convexity()
	}
	return r.Settings.L2 / agents
}

func (r *Run) chooseWeights() error {
	switch s := &r.Settings; {
	case r.Method.Pushes:
		if s.Weights != "" && s.Weights != config.Push {
			r.Notes = append(r.Notes, fmt.Sprintf("--method %s has each agent share equally, so --weights %s is not used", s.Method, s.Weights))
		}
		s.Weights = config.Push
	case s.Weights == config.Push && !r.Auto():
		return fmt.Errorf("--weights push does not apply to --method %s; it belongs to auto and push-diging", s.Method)
	case r.Method.Weights != nil:
		s.Weights = cmp.Or(s.Weights, string(r.Method.Weights(MethodSettings(s))))
	}
	return nil
}

func takes(m method.Spec, flag string) bool {
	return slices.Contains(m.Flags, flag) || flag == "step" && len(m.Rules) > 0 || flag == "step-max" && m.New != nil
}

// takers lists the methods that a flag applies to.
func takers(flag string) string {
	return strings.Join(slices.DeleteFunc(method.Names(), func(name string) bool {
		m, _ := method.Lookup(name)
		return !takes(m, flag)
	}), ", ")
}

// fitMethod refuses a network on which the method is not valid, and fills in the defaults that depend on it.
func (r *Run) fitMethod() error {
	s, m := &r.Settings, MethodSettings(&r.Settings)
	if err := r.checkNetwork(m); err != nil {
		return fmt.Errorf("--method %s %w", m.Name, err)
	}
	if r.Method.Configure != nil {
		if err := r.Method.Configure(&m, r.Network); err != nil {
			return err
		}
	}
	rounds := cmp.Or(r.Method.Rounds, defaultRounds)
	if !r.Auto() && m.StepMax.Value == 0 {
		m.StepMax = stepsize.Step{Value: kernel.TwoDigits(r.Method.StepMax(m, r.Network)), OverL: true}
		if !(m.StepMax.Value > 0) {
			return fmt.Errorf("--method %s has no default step on this network: give --step-max", m.Name)
		}
		// A step that the network forces to be short needs as many more rounds.
		rounds *= int(min(max(0.2/m.StepMax.Value, 1), 100))
	}
	if m.StepMin.OverL == m.StepMax.OverL && m.StepMin.Value > m.StepMax.Value {
		return fmt.Errorf("--step-min %s is above --step-max %s", m.StepMin, m.StepMax)
	}
	SetMethod(s, m)
	s.Rounds = cmp.Or(s.Rounds, rounds)
	return nil
}

func (r *Run) checkNetwork(m method.Settings) error {
	if r.Method.Pushes && r.Network.Weights() != consensus.Push {
		return errors.New("needs a network with push weights")
	}
	if r.Method.Valid != nil {
		if err := r.Method.Valid(m, r.Network); err != nil {
			return err
		}
	}
	if r.Method.Exact != nil && r.Settings.Tol > 0 {
		if err := r.Method.Exact(r.Network); err != nil {
			return fmt.Errorf("%w, or --tol 0 to run it anyway", err)
		}
	}
	return nil
}
