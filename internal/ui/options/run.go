// Package options defines the flags that the commands and the Go API share.
package options

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/problem"
	"github.com/peeropt/peeropt/internal/run/topology"
	"github.com/peeropt/peeropt/pkg/method"
	"github.com/peeropt/peeropt/pkg/stepsize"
)

// GroupKey is the annotation under which --help lists a flag.
const GroupKey = "group"

// ChoicesKey is the annotation that holds a flag's values, for shell completion.
const ChoicesKey = "choices"

// Group defines flags under a heading.
func Group(flags *pflag.FlagSet, heading string, define func(*pflag.FlagSet)) {
	group := pflag.NewFlagSet(heading, pflag.ContinueOnError)
	group.SortFlags = false
	define(group)
	group.VisitAll(func(f *pflag.Flag) { _ = group.SetAnnotation(f.Name, GroupKey, []string{heading}) })
	flags.AddFlagSet(group)
}

// Choice defines a flag whose usage ends with its values.
func Choice(flags *pflag.FlagSet, target *string, name, usage string, choices ...string) {
	flags.StringVar(target, name, *target, usage+": "+strings.Join(choices, ", "))
	_ = flags.SetAnnotation(name, ChoicesKey, choices)
}

// Run holds the run flags.
type Run struct {
	flags        *pflag.FlagSet
	settings     config.Settings
	drop, bScale float64
	l1, l2       penalty
}

// AddRun defines the flags that all agents of a run share.
func AddRun(flags *pflag.FlagSet) *Run {
	r := &Run{flags: pflag.NewFlagSet("run", pflag.ContinueOnError)}
	r.flags.SortFlags = false
	r.define(r.flags)
	flags.AddFlagSet(r.flags)
	return r
}

// Typed returns the run flags that were set, as arguments.
func (r *Run) Typed() []string { return Typed(r.flags, func(string) bool { return true }) }

func (r *Run) define(flags *pflag.FlagSet) {
	s := &r.settings
	Group(flags, "Built-in problem", func(f *pflag.FlagSet) {
		Choice(f, &s.Problem, "problem", "a paper's problem, with its graph, size, drops and method (default logistic)", problem.Names()...)
		f.IntVar(&s.Dim, "dim", 0, "dimension of the built-in problem")
		f.Uint64Var(&s.Seed, "seed", config.DefaultSeed, "seed of the problem, the graph, the drops and --split")
	})
	Group(flags, "Columns (by name, or by number from 1)", func(f *pflag.FlagSet) {
		f.StringVar(&s.Columns.Formula, "formula", "", "the `model` in R's notation, such as 'died ~ age*sex + site', in place of --label and --features")
		f.StringVar(&s.Columns.Label, "label", "", "the `column` to predict (default the last)")
		f.StringSliceVar(&s.Columns.Features, "features", nil, "use only these `columns`")
		f.StringSliceVar(&s.Columns.Ignore, "ignore", nil, "leave these `columns` out")
		f.StringSliceVar(&s.Columns.Categorical, "categorical", nil, "`columns` of numbers that are categories")
		f.StringSliceVar(&s.Columns.Positive, "positive", nil, "label `values` of the positive class")
		f.StringArrayVar(&s.Columns.Reference, "reference", nil, "the baseline of a factor or of the label, as `COL=LEVEL`; may be repeated")
		f.StringVar(&s.Columns.RowWeights, "row-weights", "", "the `column` with each row's weight, as R's weights=")
		f.StringVar(&s.Columns.Cluster, "cluster", "", "the `column` that groups a site's rows, for clustered standard errors")
		f.StringVar(&s.Columns.Folds, "folds", "", "the `folds` of cross-validation: how many, or the column that assigns them (default 5)")
		Choice(f, &s.Columns.Missing, "missing", "what to do about missing values (default error)", "error", "drop", "mean")
		f.BoolVar(&s.Columns.DropRare, "drop-rare", false, "have each site leave out the rows with levels that its policy finds too rare")
	})
	Group(flags, "Model", func(f *pflag.FlagSet) {
		Choice(f, &s.Loss, "loss", "the loss (default inferred from the labels)", loss.Names()...)
		r.l1.number, r.l2.number = &s.L1, &s.L2
		f.Var(&r.l2, "l2", "ridge penalty (l2/2)·‖w‖², where 1 is scikit-learn's C=1; cv chooses it by cross-validation")
		f.Var(&r.l1, "l1", "lasso penalty l1·‖w‖₁; cv chooses it by cross-validation")
		Choice(f, &s.StdErrors, "std-errors", "the kind of standard errors (default model)", config.ModelErrors, config.RobustErrors)
		f.Float64Var(&s.HuberDelta, "huber-delta", 0, "residual at which the Huber loss turns linear (default 1)")
		f.BoolVar(&s.NoIntercept, "no-intercept", false, "fit no intercept")
	})
	Group(flags, "Network", func(f *pflag.FlagSet) {
		f.IntVar(&s.Agents, "agents", 0, "number of agents")
		Choice(f, &s.Graph, "graph", "an edge list, GML or GraphML file, or one of", topology.GraphNames()...)
		Choice(f, &s.Weights, "weights", "mixing weights (push is for push-diging and auto)", config.Metropolis, config.Lazy, config.Push)
	})
	Group(flags, "Method (a step is a number, or a multiple such as 3/L)", r.addMethod)
	Group(flags, "Privacy", func(f *pflag.FlagSet) {
		f.BoolVar(&s.Mask, "mask", false, "hide each site's part of every sum under masks that cancel in the total")
	})
	Group(flags, "Faults", func(f *pflag.FlagSet) {
		f.Float64Var(&r.drop, "drop", 0, "probability that a link is down in a round, known to both ends")
		f.Float64Var(&s.DropBurst, "drop-burst", 0, "mean number of `rounds` that a dropped link stays down (default each round by itself)")
		f.StringVar(&s.Schedule, "schedule", "", "`file` whose line k lists the links of round k, such as 0-1 2>3")
		f.StringArrayVar(&s.Partitions, "partition", nil, "cut the network for some rounds, as in `0,1/2,3@100-200`; may be repeated")
		f.Float64Var(&s.Lose, "lose", 0, "probability that a message is lost, unknown to its sender")
		f.DurationVar((*time.Duration)(&s.Delay), "delay", 0, "delay added to every message")
		f.StringSliceVar(&s.Straggle, "straggle", nil, "have an agent pause in each round, as in `2:50ms`; may be repeated")
	})
	Group(flags, "Patience and stopping", func(f *pflag.FlagSet) {
		f.DurationVar((*time.Duration)(&s.LinkTimeout), "link-timeout", 0, fmt.Sprintf("go on without a link that is silent this long (default %s)", config.DefaultLinkTimeout))
		f.DurationVar((*time.Duration)(&s.Patience), "patience", 0, fmt.Sprintf("give up an agent that is silent this long (default %s)", config.DefaultPatience))
		f.IntVar(&s.MinAgents, "min-agents", 0, "carry on while so many agents remain; a majority (default all)")
		f.Float64Var(&s.Tol, "tol", config.DefaultTol, "relative distance from the optimum to reach; 0 runs exactly --rounds")
		f.IntVar(&s.Rounds, "rounds", 0, "most rounds to run (default by method)")
	})
}

func (r *Run) addMethod(f *pflag.FlagSet) {
	s := &r.settings
	Choice(f, &s.Method, "method", "the method (default auto, or a built-in problem's)", method.Names()...)
	Choice(f, &s.Step, "step", "the step rule", "fixed", "spectral", "armijo", "bb1", "bb2", "diminishing")
	f.Var(stepFlag{&s.StepMax}, "step-max", "longest step, and the fixed one (default by method and graph)")
	f.Var(stepFlag{&s.StepMin}, "step-min", "shortest step")
	f.Var(stepFlag{&s.StepInit}, "step-init", "first step (default --step-max)")
	Choice(f, &s.BMatrix, "b-matrix", "the unified method's B", "zero", "identity", "mixing")
	f.Float64Var(&r.bScale, "b-scale", 0, "B's scale, times --step-max (default 0.25, and 1 for mixing)")
	f.IntVar(&s.Inner, "inner", 0, "averaging steps of dgm-bb-c (default 1)")
	f.Float64Var(&s.Mu, "mu", 0, "each cost's strong convexity, for acc-gt (default the agent's share of --l2)")
	f.BoolVar(&s.Precondition, "precondition", false, "have a published method work on whitened columns")
}

// Settings returns the flags as typed, with what is left to defaults still zero.
func (r *Run) Settings() (config.Settings, error) {
	s := r.settings
	switch {
	case r.l1.cv && r.l2.cv:
		return s, errors.New("only one of --l1 and --l2 can be cv: give the other as a number")
	case r.l1.cv:
		s.CV = config.Lasso
	case r.l2.cv:
		s.CV = config.Ridge
	}
	if s.StdErrors == config.ModelErrors && s.Columns.Cluster == "" {
		s.StdErrors = "" // the default, which agents of the first release can take
	}
	if r.flags.Changed("drop") {
		s.Drop = new(r.drop)
	}
	if r.flags.Changed("b-scale") {
		s.BScale = new(r.bScale)
	}
	for _, name := range []string{"dim", "huber-delta", "agents", "inner", "mu", "drop-burst", "link-timeout", "patience", "min-agents", "rounds"} {
		if f := r.flags.Lookup(name); f.Changed && f.Value.String() == f.DefValue {
			return s, fmt.Errorf("--%s must be above 0", name)
		}
	}
	return s, s.Check()
}

// stepFlag is a pflag.Value.
type stepFlag struct{ *stepsize.Step }

func (f stepFlag) Set(text string) error { return f.UnmarshalText([]byte(text)) }

func (stepFlag) Type() string { return "step" }
