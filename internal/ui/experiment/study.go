// Package experiment runs the simulator over many settings and measures each round against the true optimum.
// It describes figures but does not draw them, so that a program need not carry fonts to import it.
package experiment

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// A Study is a set of runs that is ready to start.
type Study struct {
	cells []*cell
	seeds []uint64
	// own is nil for a built-in problem.
	own    *ownData
	report func() *Report
}

// ownData is the user's rows and their optimum.
type ownData struct {
	names   []string
	inputs  []fit.Input
	optimum []float64
}

// A cell is one choice of settings, tried with every seed.
type cell struct {
	// group and label name the panel and the line that the cell belongs to.
	group, label string
	settings     config.Settings
	theta        float64
	goal         goal
	// trials has one for each seed.
	trials []*trial
}

// Runs is the number of simulated runs.
func (s *Study) Runs() int { return len(s.cells) * len(s.seeds) }

// Run does the runs on all cores. It calls finished, one call at a time, after each.
// The report does not depend on the number of cores.
func (s *Study) Run(ctx context.Context, finished func()) (*Report, error) {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	var reporting sync.Mutex
	for _, c := range s.cells {
		c.trials = make([]*trial, len(s.seeds))
		for k, seed := range s.seeds {
			if running.Err() != nil {
				break
			}
			group.Go(func() (err error) {
				if c.trials[k], err = s.try(running, c, seed); err != nil {
					return fmt.Errorf("%s with seed %d: %w", c.label, seed, err)
				}
				reporting.Lock()
				defer reporting.Unlock()
				finished()
				return nil
			})
		}
	}
	if err := group.Wait(); err != nil || ctx.Err() != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	report := s.report()
	report.cells = s.cells
	return report, nil
}

func (s *Study) setUp(c *cell, seed uint64) (*setup.Run, error) {
	settings := c.settings
	settings.Seed, settings.Tol = seed, 0
	if s.own != nil {
		return setup.New(settings, config.Data, s.own.names, 0)
	}
	agents, err := setup.Agents(&settings, config.BuiltIn)
	if err = cmp.Or(settings.Check(), err); err != nil {
		return nil, err
	}
	run, err := setup.New(settings, config.BuiltIn, setup.Numbered(agents), 0)
	if err == nil {
		run.Theta = c.theta
	}
	return run, err
}

func (s *Study) try(ctx context.Context, c *cell, seed uint64) (*trial, error) {
	run, err := s.setUp(c, seed)
	if err != nil {
		return nil, err
	}
	var inputs []fit.Input
	var optimum []float64
	if s.own == nil {
		optimum, err = run.Problem().Optimum(nil)
	} else {
		inputs, optimum = s.own.inputs, s.own.optimum
	}
	if err != nil {
		return nil, err
	}
	return simulate(ctx, run, inputs, optimum, c.goal)
}

// add appends a cell and returns it.
func (s *Study) add(group, label string, settings config.Settings, g goal) *cell {
	s.cells = append(s.cells, &cell{group: group, label: label, settings: settings, goal: g})
	return s.cells[len(s.cells)-1]
}

// median takes the higher of two middle values, so it is finite only if most values are.
func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func (c *cell) each(value func(*trial) float64) []float64 {
	values := make([]float64, len(c.trials))
	for k, t := range c.trials {
		values[k] = value(t)
	}
	return values
}

func (c *cell) costs(a axis) []float64 { return c.each(func(t *trial) float64 { return t.cost(a) }) }

// cost is the median over the seeds of the work that the accuracy took.
func (c *cell) cost(a axis) float64 { return median(c.costs(a)) }

// byMerit orders trials by their work and, where that is infinite, by their last error.
func byMerit(a axis) func(t, u *trial) int {
	return func(t, u *trial) int {
		return cmp.Or(cmp.Compare(t.cost(a), u.cost(a)), cmp.Compare(t.last().err, u.last().err))
	}
}

// typical is the trial of the median seed.
func (c *cell) typical(a axis) *trial {
	return slices.SortedStableFunc(slices.Values(c.trials), byMerit(a))[len(c.trials)/2]
}

// best is the cell whose median seed did best.
func best(cells []*cell, a axis) *cell {
	return slices.MinFunc(cells, func(c, d *cell) int { return byMerit(a)(c.typical(a), d.typical(a)) })
}

// split gathers cells that have the same key, in the order that the keys first appear.
func split(cells []*cell, key func(*cell) string) (parts [][]*cell) {
	index := map[string]int{}
	for _, c := range cells {
		if _, seen := index[key(c)]; !seen {
			index[key(c)], parts = len(parts), append(parts, nil)
		}
		parts[index[key(c)]] = append(parts[index[key(c)]], c)
	}
	return parts
}

func byGroup(c *cell) string { return c.group }

func byLabel(c *cell) string { return c.label }
