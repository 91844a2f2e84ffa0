package experiment

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/pkg/stepsize"
)

const timeVaryingRounds, timeVaryingPatience = 5000, 1000

var (
	// timeVaryingSteps are multiples of 1/L over the paper's range.
	timeVaryingSteps = []float64{0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 7, 10}
	bMatrices        = []string{"zero", "identity", "mixing"}
	stepRules        = []string{"fixed", "armijo", "spectral"}
)

// nineVariants holds one network's cells by B matrix and step rule, with the steps ascending.
type nineVariants struct {
	network string
	cells   map[[2]string][]*cell
}

func addNineVariants(s *Study, network, graph string, agents int, drop float64) nineVariants {
	v := nineVariants{network, map[[2]string][]*cell{}}
	for _, matrix := range bMatrices {
		for _, rule := range stepRules {
			for _, step := range timeVaryingSteps {
				settings := config.Settings{
					Problem: "logistic", Agents: agents, Graph: graph, Drop: &drop, Weights: config.Metropolis, Rounds: timeVaryingRounds,
					Method: "unified", BMatrix: matrix, BScale: new(1.0), Step: rule, StepMax: overL(step), StepMin: stepsize.Step{Value: 1e-8},
				}
				c := s.add(network+", B = "+matrix, rule, settings, goal{measure: worstAbsolute, accuracy: 1e-5, patience: timeVaryingPatience})
				v.cells[[2]string{matrix, rule}] = append(v.cells[[2]string{matrix, rule}], c)
			}
		}
	}
	return v
}

// largestStep is the largest multiple of 1/L at which a variant converges for most seeds, or 0.
func (v nineVariants) largestStep(matrix, rule string) float64 {
	for _, c := range slices.Backward(v.cells[[2]string{matrix, rule}]) {
		if kernel.Finite(c.cost(rounds)) {
			return c.settings.StepMax.Value
		}
	}
	return 0
}

// gains compares a rule's largest step with the fixed rule's, for each B matrix.
func (v nineVariants) gains(rule string, holds func(matrix string, gain float64) bool) (text string, held []bool) {
	const neither = "neither converges"
	var parts []string
	for _, matrix := range bMatrices {
		own, fixed := v.largestStep(matrix, rule), v.largestStep(matrix, "fixed")
		part := fmt.Sprintf("%.3g times", math.Round(10*own/fixed)/10)
		switch {
		case own == 0 && fixed == 0:
			part = neither
		case own == 0:
			part = "only the fixed step converges"
		case fixed == 0:
			part = "the fixed step never converges"
		case own == slices.Max(timeVaryingSteps):
			part = "at least " + part
		}
		parts, held = append(parts, part+" with B = "+matrix), append(held, fixed > 0 && holds(matrix, own/fixed))
	}
	if !slices.ContainsFunc(parts, func(part string) bool { return !strings.HasPrefix(part, neither) }) {
		return neither + " with any B", held
	}
	return strings.Join(parts, "; "), held
}

func tenfold(_ string, gain float64) bool { return gain >= 10-1e-9 }

func twoToThreefold(matrix string, gain float64) bool {
	if matrix == "zero" {
		return near(gain, 2)
	}
	return near(gain, 3)
}

func (v nineVariants) fewerRounds() claim {
	c := claim{paper: "At most values of step-max the spectral step needs fewer rounds than the fixed step."}
	var parts []string
	for _, matrix := range bMatrices {
		wins, losses, compared := 0, 0, 0
		for k, spectral := range v.cells[[2]string{matrix, "spectral"}] {
			own, fixed := spectral.cost(rounds), v.cells[[2]string{matrix, "fixed"}][k].cost(rounds)
			if kernel.Finite(min(own, fixed)) {
				compared++
			}
			if own < fixed {
				wins++
			} else if own > fixed {
				losses++
			}
		}
		parts, c.held = append(parts, fmt.Sprintf("fewer at %d and more at %d of %d with B = %s", wins, losses, compared, matrix)), append(c.held, 2*wins > compared)
	}
	c.measured = "of the values at which either converges, " + strings.Join(parts, "; ")
	return c
}

func (v nineVariants) rows() (t table) {
	for _, matrix := range bMatrices {
		row := []string{v.network, matrix}
		for _, rule := range stepRules {
			text := "-"
			if step := v.largestStep(matrix, rule); step > 0 {
				text = fmt.Sprintf("%s (%s)", overL(step), count(best(v.cells[[2]string{matrix, rule}], rounds).cost(rounds)))
			}
			row = append(row, text)
		}
		t = append(t, row)
	}
	return t
}

func planTimeVarying(s *Study) func() *Report {
	changing := addNineVariants(s, "changing geometric, 25", "geometric", 25, 0.25)
	ring := addNineVariants(s, "directed ring, 25", "directed-ring", 25, 0)
	shortRing := addNineVariants(s, "directed ring, 6", "directed-ring", 6, 0)
	return func() *Report {
		spectral := claim{paper: "With every B, the spectral step bears a step-max at least 10 times the fixed step's largest."}
		spectral.measured, spectral.held = changing.gains("spectral", tenfold)
		search := claim{paper: "Line search bears 2 times the fixed step's largest with B = zero, and 3 times with the others."}
		search.measured, search.held = changing.gains("armijo", twoToThreefold)
		directed := claim{paper: "A directed ring gives comparable results."}
		directed.measured, directed.held = ring.gains("spectral", tenfold)
		short, _ := shortRing.gains("spectral", tenfold)
		directed.measured = "spectral against fixed, on the ring of 25: " + directed.measured + ". On the ring of 6: " + short

		figure := Figure{Name: "time-varying", Title: "The unified method: rounds against the step bound (no point: no convergence)"}
		for _, group := range split(s.cells, byGroup) {
			figure.Panels = append(figure.Panels, stepPanel(group[0].group, group, true))
		}
		return &Report{
			setting: []string{
				"Malaspina, Jakovetić and Krejić, section 4: logistic costs, Metropolis weights, b-scale 1, step-max from 1/(50L) to 10/L, " +
					"and rounds until every agent is within 1e-5 of the optimum. A quarter of the geometric graph's links are down in each round.",
				fmt.Sprintf("Chosen here: %d values of step-max, a limit of %d rounds (or %d without a new lowest error), "+
					"a first spectral step of step-max, and the ring of 6. %s",
					len(timeVaryingSteps), timeVaryingRounds, timeVaryingPatience, overSeeds(len(s.seeds))),
				"The largest step-max that converges (and the fewest rounds at any step-max):",
			},
			tables:  []table{slices.Concat(table{append([]string{"network, agents", "B"}, stepRules...)}, changing.rows(), ring.rows(), shortRing.rows())},
			claims:  []claim{spectral, search, changing.fewerRounds(), directed},
			Figures: []Figure{figure},
		}
	}
}
