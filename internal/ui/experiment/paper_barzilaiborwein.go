package experiment

import (
	"fmt"
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/run/config"
)

const barzilaiBorweinExchanges = 5000

// barzilaiBorweinSteps are the multiples of 1/L from which every method gets its best.
var barzilaiBorweinSteps = []float64{0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5}

func planBarzilaiBorwein(s *Study) func() *Report {
	add := func(label string, settings config.Settings) (cells []*cell) {
		settings.Problem, settings.Agents, settings.Graph, settings.Rounds = "quadratic", 30, "erdos-renyi", barzilaiBorweinExchanges
		if settings.Weights == "" {
			settings.Weights = config.Metropolis
		}
		for _, step := range barzilaiBorweinSteps {
			settings.StepMax = overL(step)
			cells = append(cells, s.add("30", label, settings, goal{measure: meanRelative, accuracy: 1e-8, exchanges: barzilaiBorweinExchanges}))
		}
		return cells
	}
	var proposed [][]*cell
	for _, inner := range []int{1, 2, 4, 8} {
		proposed = append(proposed, add(fmt.Sprint("DGM-BB-C, R = ", inner), config.Settings{Method: "dgm-bb-c", Step: "bb1", Inner: inner}))
	}
	augmented := add("Aug-DGM", config.Settings{Method: "dgm-bb-c", Step: "fixed", Inner: 1})
	extra := add("EXTRA", config.Settings{Method: "extra", Weights: config.Lazy})
	nearDGD := add("NEAR-DGD+", config.Settings{Method: "near-dgd"})

	return func() *Report {
		var tuned []*cell
		for _, same := range split(s.cells, byLabel) {
			tuned = append(tuned, best(same, rounds))
		}
		own := tuned[:len(proposed)]
		exact := claim{paper: "DGM-BB-C reaches the exact optimum with a constant number R of inner steps."}
		for _, c := range own {
			exact.held = append(exact.held, kernel.Finite(c.cost(rounds)))
		}
		exact.measured = fmt.Sprintf("the error falls to 1e-8 for %d of the %d values of R",
			len(slices.DeleteFunc(slices.Clone(exact.held), func(held bool) bool { return !held })), len(own))
		atBest := func(cells []*cell, a axis) rival { return rival{cells[0].label, best(cells, a).cost(a)} }
		return &Report{
			setting: []string{
				"Gao, Liu, Dai, Huang and Yang. Their settings are in a supplement that was not at hand, so all of these are chosen here: the quadratic " +
					"problem on a fixed Erdős–Rényi graph, Metropolis weights (lazy for EXTRA, which can be unstable otherwise), the BB1 step, " +
					"and work until the mean relative error is 1e-8.",
				fmt.Sprintf("Each method is shown at the best of %d values of step-max from %s to %s, within %d exchanges. %s", len(barzilaiBorweinSteps),
					overL(slices.Min(barzilaiBorweinSteps)), overL(slices.Max(barzilaiBorweinSteps)), barzilaiBorweinExchanges, overSeeds(len(s.seeds))),
			},
			tables: []table{summary("agents", tuned)},
			notes: []string{"EXTRA takes two exchanges a round here, as a case of the unified method. Its usual form has the same iterates and takes one. " +
				"A Barzilai-Borwein step is never below 1/L, so with a lower step-max DGM-BB-C has a fixed step."},
			claims: []claim{
				exact,
				cheapest("DGM-BB-C has the lowest cost in computation, which is one gradient a round.", rounds, own,
					atBest(augmented, rounds), atBest(extra, rounds), atBest(nearDGD, rounds)),
				cheapest("DGM-BB-C has the lowest cost in communication.", exchanges, own,
					atBest(augmented, exchanges), rival{"EXTRA in its usual form", best(extra, rounds).cost(rounds)}, atBest(nearDGD, exchanges)),
			},
			Figures: []Figure{{Name: "barzilai-borwein", Title: "DGM-BB-C on quadratic costs, each method at its best step-max (one seed)", Panels: []Panel{
				errorPanel("computation", tuned, rounds, byLabel), errorPanel("communication", tuned, exchanges, byLabel),
			}}},
		}
	}
}

// A rival is another method's median work.
type rival struct {
	name string
	work float64
}

// cheapest tests whether the best of a paper's own variants does less work than each rival.
func cheapest(paper string, a axis, own []*cell, rivals ...rival) claim {
	winner, c := best(own, a), claim{paper: paper}
	var parts []string
	for _, r := range rivals {
		work := count(r.work)
		if !kernel.Finite(r.work) {
			work = "no convergence"
		}
		parts, c.held = append(parts, work+" for "+r.name), append(c.held, winner.cost(a) < r.work)
	}
	c.measured = fmt.Sprintf("%s %s for %s, against %s", count(winner.cost(a)), a.name, winner.label, strings.Join(parts, ", "))
	return c
}
