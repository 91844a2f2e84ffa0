package experiment

import (
	"fmt"
	"strings"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/run/config"
)

// fastGradientExchanges is what every run gets. D-NC spends hundreds in a round, and more on a larger graph.
const fastGradientExchanges = 50_000

var fastGradientAccuracies = []float64{1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8}

// fastGradientCase is the three methods on one problem.
type fastGradientCase struct{ dng, dnc, dgd *cell }

func addFastGradientCase(s *Study, group, problem string, agents int, theta float64) fastGradientCase {
	add := func(label, method string, step float64) *cell {
		settings := config.Settings{Problem: problem, Agents: agents, Method: method, StepMax: overL(step), Rounds: fastGradientExchanges}
		c := s.add(group, label, settings, goal{measure: meanGap, exchanges: fastGradientExchanges})
		c.theta = theta
		return c
	}
	return fastGradientCase{add("D-NG", "d-ng", 1), add("D-NC", "d-nc", 0.5), add("DGD", "dgd", 1)}
}

// settling is the median of the exchanges after which the error stays within an accuracy.
// The first time within it would flatter Nesterov's methods, which swing through the optimum.
func (c *cell) settling(accuracy float64) float64 {
	return median(c.each(func(t *trial) float64 { return t.settling(exchanges, accuracy) }))
}

// race lists the accuracies that either cell reaches, by whether the first gets there sooner.
func race(first, second *cell) (text string, ahead []bool) {
	var won, lost []string
	for _, accuracy := range fastGradientAccuracies {
		own, other := first.settling(accuracy), second.settling(accuracy)
		switch {
		case !kernel.Finite(min(own, other)):
			continue
		case own < other:
			won = append(won, powerOfTen(accuracy))
		default:
			lost = append(lost, powerOfTen(accuracy))
		}
		ahead = append(ahead, own < other)
	}
	switch {
	case won == nil:
		text = "is never ahead"
	case lost == nil:
		text = "is ahead at " + strings.Join(won, ", ")
	default:
		text = "is ahead at " + strings.Join(won, ", ") + " and not at " + strings.Join(lost, ", ")
	}
	return first.label + " " + text, ahead
}

func powerOfTen(v float64) string { return strings.Replace(fmt.Sprintf("%.0e", v), "e-0", "e-", 1) }

func planFastGradient(s *Study) func() *Report {
	logistic := addFastGradientCase(s, "logistic, 30 agents", "logistic-unpenalised", 30, 0)
	var huber []fastGradientCase
	for _, theta := range []float64{0.01, 10, 1000} {
		huber = append(huber, addFastGradientCase(s, fmt.Sprint("Huber, 20 agents, θ = ", theta), "huber", 20, theta))
	}
	return func() *Report {
		r := &Report{
			setting: []string{
				"Jakovetić, Xavier and Moura, section VIII: unpenalised logistic costs, and Huber costs with two groups of agents near θ and −θ, on fixed " +
					"geometric graphs. The error is the mean over the agents of (f(x) − f*)/(f(0) − f*).",
				fmt.Sprintf("The copy at hand lacks its formulas and numbers, so these are chosen here: the sizes, θ, the error's formula, the steps "+
					"1/(Lk) for D-NG, 1/(2L) for D-NC and 1/(L√k) for DGD, and a limit of %d exchanges. %s",
					fastGradientExchanges, overSeeds(len(s.seeds))),
				"Exchanges until the error stays below:",
			},
			tables:  []table{settlingTable(s.cells)},
			claims:  append(logistic.logisticClaims(), huberClaims(huber[0], huber[len(huber)-1])...),
			Figures: []Figure{{Name: "fast-gradient", Title: "D-NG and D-NC against DGD (one seed)"}},
		}
		for _, group := range split(s.cells, byGroup) {
			r.Figures[0].Panels = append(r.Figures[0].Panels, errorPanel(group[0].group, group, exchanges, byLabel))
		}
		return r
	}
}

func settlingTable(cells []*cell) table {
	t := table{{"problem", "method"}}
	for _, accuracy := range fastGradientAccuracies {
		t[0] = append(t[0], powerOfTen(accuracy))
	}
	for _, c := range cells {
		row := []string{c.group, c.label}
		for _, accuracy := range fastGradientAccuracies {
			row = append(row, count(c.settling(accuracy)))
		}
		t = append(t, row)
	}
	return t
}

// aheadAtLast keeps only the finest accuracy of a race.
func aheadAtLast(text string, ahead []bool) (string, []bool) {
	return text, ahead[max(len(ahead)-1, 0):]
}

func (f fastGradientCase) logisticClaims() []claim {
	always := claim{paper: "On logistic costs D-NG reaches every accuracy sooner than DGD."}
	always.measured, always.held = race(f.dng, f.dgd)
	late := claim{paper: "D-NC reaches the finer accuracies sooner than DGD."}
	late.measured, late.held = aheadAtLast(race(f.dnc, f.dgd))
	between := claim{paper: "D-NG is faster than D-NC there."}
	between.measured, between.held = race(f.dng, f.dnc)
	return []claim{always, late, between}
}

func huberClaims(easy, hard fastGradientCase) []claim {
	overtakes := claim{paper: "On Huber costs with a small θ, D-NC overtakes D-NG."}
	overtakes.measured, overtakes.held = aheadAtLast(race(easy.dnc, easy.dng))
	trails := claim{paper: "With a large θ, D-NG stays ahead of D-NC."}
	trails.measured, trails.held = race(hard.dng, hard.dnc)
	return []claim{overtakes, trails}
}
