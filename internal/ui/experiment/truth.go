package experiment

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/process/sim"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/problem"
	"github.com/peeropt/peeropt/internal/run/regression"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/pkg/localcost"
	"github.com/peeropt/peeropt/pkg/method"
)

// A measure says how far the agents are from the optimum. Each paper has its own.
type measure struct {
	name string
	// mean averages over the agents, where otherwise the worst one counts.
	mean bool
	// costly is taken only in the rounds that a trace keeps.
	costly bool
	// of returns one agent's error. The function serves one goroutine.
	of func(run *setup.Run, optimum []float64) func(x []float64) float64
}

var (
	worstRelative = measure{name: "largest relative error", of: relativeDistance}
	meanRelative  = measure{name: "mean relative error", mean: true, of: relativeDistance}
	worstAbsolute = measure{name: "largest error", of: distance}
	meanGap       = measure{name: "mean relative gap in cost", mean: true, costly: true, of: costGap}
)

func distance(_ *setup.Run, optimum []float64) func([]float64) float64 {
	return func(x []float64) float64 { return kernel.Distance(x, optimum) }
}

func relativeDistance(_ *setup.Run, optimum []float64) func([]float64) float64 {
	norm := cmp.Or(kernel.Norm(optimum), 1)
	return func(x []float64) float64 { return kernel.Distance(x, optimum) / norm }
}

// costGap is (f(x) − f*)/(f(0) − f*) for a built-in problem's whole cost f, down to the level of rounding.
func costGap(run *setup.Run, optimum []float64) func([]float64) float64 {
	spec := run.Problem()
	costs := make([]localcost.Cost, spec.Agents)
	for i := range costs {
		costs[i] = spec.Local(i)
	}
	whole := func(x []float64) float64 {
		sum := spec.Ridge() / 2 * kernel.Dot(x, x)
		for _, c := range costs {
			sum += c.Eval(x, nil)
		}
		return sum
	}
	least := whole(optimum)
	first := whole(make([]float64, spec.Dim)) - least
	return func(x []float64) float64 { return max((whole(x)-least)/first, 1e-16) }
}

// pooledOptimum fits the model to all agents' rows in one place.
func pooledOptimum(ctx context.Context, run *setup.Run, inputs []fit.Input) ([]float64, error) {
	s := &run.Settings
	if s.CV != "" || s.Loss == "negbin" {
		return nil, errors.New("cross-validation and --loss negbin cannot be swept, because only auto fits them: use peeropt sim")
	}
	if s.L1 != 0 {
		return nil, errors.New("--l1 cannot be swept, because the central solver that gives the true error does not take it: use peeropt sim")
	}
	var summary *columns.Summary
	for i, input := range inputs {
		own := columns.Describe(input.Table, i, run.Names[i], run.Columns())
		if detail := own.LocalDetail(); detail != "" {
			return nil, errors.New(detail)
		}
		summary = columns.Merge(summary, own)
	}
	schema, err := columns.Agree(summary, run.Columns(), s.Loss)
	if err != nil {
		return nil, err
	}
	if s.L2 == 0 {
		if err := checkUnique(ctx, run, inputs); err != nil {
			return nil, err
		}
	}
	var centre []float64
	family, intercept := run.Family(schema), schema.HasIntercept(run.Columns())
	if intercept && family.Margins() == 1 {
		centre = schema.Centre()
	}
	costs := make([]localcost.Cost, len(inputs))
	for i, input := range inputs {
		rows, err := columns.Encode(input.Table, schema, run.Names[i], centre != nil)
		if err != nil {
			return nil, err
		}
		costs[i] = regression.New(rows, family, intercept)
	}
	x, err := problem.Minimise(costs, s.L2, schema.Width()*family.Margins())
	if err == nil && centre != nil {
		x[len(centre)] -= kernel.Dot(centre, x[:len(centre)])
	}
	return x, err
}

// checkUnique has auto look for separable classes and collinear columns, which leave no single optimum to measure from.
func checkUnique(ctx context.Context, run *setup.Run, inputs []fit.Input) error {
	s := &run.Settings
	probe, err := setup.New(config.Settings{
		Columns: run.Columns(), Loss: s.Loss, HuberDelta: s.HuberDelta, NoIntercept: s.NoIntercept,
		Method: method.Auto, Tol: config.DefaultTol,
	}, config.Data, run.Names, 0)
	if err != nil {
		return err
	}
	cluster := sim.New(probe, inputs)
	if err := cluster.Run(ctx); err != nil {
		return err
	}
	r, err := cluster.Monitor.Result()
	if err == nil && r.Aliased != nil {
		return fmt.Errorf("there is no single optimum to measure from, since %q is collinear with other columns: leave it out, or add --l2 1", r.Aliased[0])
	}
	if err == nil && r.Status == result.Diverged {
		return fmt.Errorf("there is no optimum to measure from: %s", r.Message)
	}
	return err
}
