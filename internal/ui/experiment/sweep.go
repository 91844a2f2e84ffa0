package experiment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/pkg/method"
	"github.com/peeropt/peeropt/pkg/stepsize"
)

// MaxRuns bounds a sweep, whose curves are all held in memory.
const MaxRuns = 10_000

// A Sweep is every combination of its lists. An empty list stands for the value in Settings.
type Sweep struct {
	Settings config.Settings
	// Methods holds names, each with any flags of its own: dgm-bb-c:step=bb2:inner=3.
	Methods   []string
	StepMaxes []stepsize.Step
	Drops     []float64
	Seeds     []uint64
	// Accuracy ends a run when every agent is that close to the optimum, relative to its norm.
	Accuracy float64

	// Names and Inputs are the agents and their tables. Without tables the problem is built in.
	Names  []string
	Inputs []fit.Input
}

// Study checks the sweep and finds the optimum of own data. Its errors are all about the input.
func (w Sweep) Study(ctx context.Context) (*Study, error) {
	if err := w.normalise(); err != nil {
		return nil, err
	}
	s := &Study{seeds: w.Seeds}
	if len(w.Inputs) > 0 && w.Inputs[0].Source() == config.Data {
		s.own = &ownData{names: w.Names, inputs: w.Inputs}
	}
	var notes []string
	for _, entry := range w.Methods {
		more, err := w.addMethod(s, entry)
		if err != nil && entry != "" {
			err = fmt.Errorf("--methods %s: %w", entry, err)
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		for _, note := range more {
			if !slices.Contains(notes, note) {
				notes = append(notes, note)
			}
		}
	}
	slices.SortStableFunc(s.cells, func(c, d *cell) int { return cmp.Compare(*c.settings.Drop, *d.settings.Drop) })
	s.report = func() *Report { return w.report(s.cells, notes) }
	return s, s.findOptimum(ctx)
}

func (w *Sweep) normalise() error {
	if !(w.Accuracy > 0 && w.Accuracy < 1) {
		return fmt.Errorf("--accuracy must be above 0 and below 1, but is %v", w.Accuracy)
	}
	if slices.Contains(w.Methods, "") {
		return errors.New("--methods has an empty entry")
	}
	for _, drop := range w.Drops {
		if !(drop >= 0 && drop < 1) {
			return fmt.Errorf("--drops must be at least 0 and below 1, but one is %v", drop)
		}
	}
	w.Methods, w.Seeds = distinct(w.Methods, ""), distinct(w.Seeds, w.Settings.Seed)
	w.StepMaxes = distinct(w.StepMaxes, w.Settings.StepMax)
	slices.SortFunc(w.StepMaxes, func(a, b stepsize.Step) int { return cmp.Compare(a.Value, b.Value) })
	if slices.ContainsFunc(w.StepMaxes, func(s stepsize.Step) bool { return s.OverL != w.StepMaxes[0].OverL }) {
		return errors.New("--step-maxes must be all numbers or all multiples of 1/L, to share an axis")
	}
	if runs := float64(len(w.Methods)) * float64(len(w.StepMaxes)) * float64(max(len(w.Drops), 1)) * float64(len(w.Seeds)); runs > MaxRuns {
		return fmt.Errorf("the lists make %.0f runs, and a sweep takes at most %d: shorten one", runs, MaxRuns)
	}
	return nil
}

// distinct returns a copy of the list without repeats, or only the fallback if it is empty.
func distinct[T comparable](list []T, fallback T) (unique []T) {
	if len(list) == 0 {
		return []T{fallback}
	}
	seen := map[T]bool{}
	for _, v := range list {
		if !seen[v] {
			seen[v], unique = true, append(unique, v)
		}
	}
	return unique
}

// addMethod adds the cells of one entry. A combination in which the method is
// not valid is left out with a note, unless that would leave none.
func (w *Sweep) addMethod(s *Study, entry string) (notes []string, err error) {
	settings := w.Settings
	settings.StepMax = stepsize.Step{}
	if entry != "" {
		if err := applyVariant(&settings, entry); err != nil {
			return nil, err
		}
	}
	steps := w.StepMaxes
	if settings.StepMax.Value != 0 || entry != "" && settings.Method == method.Auto {
		steps = []stepsize.Step{settings.StepMax}
	}
	drops := []*float64{settings.Drop}
	if len(w.Drops) > 0 {
		drops = nil
		for _, drop := range distinct(w.Drops, 0) {
			drops = append(drops, &drop)
		}
	}
	before := len(s.cells)
	var refusal error
	for _, settings.Drop = range drops {
		for _, settings.StepMax = range steps {
			c := &cell{settings: settings, goal: goal{measure: worstRelative, accuracy: w.Accuracy}}
			run, err := s.setUp(c, w.Seeds[0])
			if err != nil {
				refusal, notes = cmp.Or(refusal, err), append(notes, "Left out: "+err.Error()+".")
				continue
			}
			c.label, c.settings.Drop, c.group = cmp.Or(entry, run.Settings.Method), run.Settings.Drop, exact(*run.Settings.Drop)
			for _, note := range run.Notes {
				notes = append(notes, "Note: "+note+".")
			}
			s.cells = append(s.cells, c)
		}
	}
	if len(s.cells) == before {
		return nil, refusal
	}
	return notes, nil
}

func (s *Study) findOptimum(ctx context.Context) error {
	run, err := s.setUp(s.cells[0], s.seeds[0])
	if err != nil {
		return err
	}
	if s.own == nil {
		_, err = run.Problem().Optimum(nil)
		return err
	}
	s.own.optimum, err = pooledOptimum(ctx, run, s.own.inputs)
	return err
}

func (w *Sweep) report(cells []*cell, notes []string) *Report {
	first := &cells[0].trials[0].settings
	subject := fmt.Sprintf("%s, %d agents, %s", cmp.Or(first.Problem, "own data"), first.Agents, cmp.Or(first.Graph, first.Schedule))
	r := &Report{
		setting: []string{fmt.Sprintf("%s: work until every agent is within %v of the optimum, relative to its norm. %s",
			subject, w.Accuracy, overSeeds(len(w.Seeds)))},
		tables: []table{summary("drop", cells)},
		notes:  notes,
	}
	for _, a := range []axis{rounds, exchanges} {
		r.Figures = append(r.Figures, errorFigure(subject, cells, a))
	}
	steps := Figure{Name: "rounds-by-step", Title: subject}
	for _, group := range split(cells, byGroup) {
		steps.Panels = append(steps.Panels, stepPanel("drop "+group[0].group, group, w.StepMaxes[0].OverL || w.StepMaxes[0].Value == 0))
	}
	r.Figures = append(r.Figures, steps)
	return r
}

func overSeeds(seeds int) string {
	if seeds == 1 {
		return "One seed."
	}
	return fmt.Sprintf("Medians over %d seeds.", seeds)
}

// errorFigure has a panel for each drop rate, and a line for each step or, where those would be too many, each method's best.
func errorFigure(title string, cells []*cell, a axis) Figure {
	const mostLines = 8
	groups := split(cells, byGroup)
	crowded := slices.ContainsFunc(groups, func(group []*cell) bool { return len(group) > mostLines })
	f := Figure{Name: "error-by-" + a.name, Title: title}
	label := func(c *cell) string { return strings.TrimSuffix(c.label+" "+shortStep(c.settings.StepMax), " ") }
	if crowded {
		f.Title, label = title+", each method at its best step-max", byLabel
	}
	for _, group := range groups {
		shown := group
		if crowded {
			shown = nil
			for _, same := range split(group, byLabel) {
				shown = append(shown, best(same, a))
			}
		}
		f.Panels = append(f.Panels, errorPanel("drop "+group[0].group, shown, a, label))
	}
	return f
}
