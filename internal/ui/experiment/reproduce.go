package experiment

import (
	"fmt"
	"strings"

	"github.com/peeropt/peeropt/pkg/stepsize"
)

// A Paper is an experiment that can be run by name.
type Paper struct {
	Name, Summary string
	seeds         int
	// plan adds the cells and returns what makes the report of them.
	plan func(*Study) func() *Report
}

// Papers lists the experiments.
func Papers() []Paper {
	return []Paper{
		{"time-varying", "nine variants of the unified method, on a changing graph and on directed rings", 3, planTimeVarying},
		{"spectral", "DSG against DIGing, with 30 and 100 agents", 15, planSpectral},
		{"barzilai-borwein", "DGM-BB-C against Aug-DGM, EXTRA and NEAR-DGD+", 5, planBarzilaiBorwein},
		{"fast-gradient", "D-NG and D-NC against DGD, on logistic and Huber losses", 3, planFastGradient},
		{"methods", "every method with its defaults, on a fixed, a changing and a directed network", 5, planComparison},
	}
}

// Reproduce returns the study of a paper's experiment. Without seeds it takes the first few.
func Reproduce(name string, seeds []uint64) (*Study, error) {
	var names []string
	for _, paper := range Papers() {
		if names = append(names, paper.Name); paper.Name != name {
			continue
		}
		if len(seeds) == 0 {
			for seed := range uint64(paper.seeds) {
				seeds = append(seeds, seed+1)
			}
		}
		s := &Study{seeds: distinct(seeds, 0)}
		if s.report = paper.plan(s); s.Runs() > MaxRuns {
			return nil, fmt.Errorf("--seeds makes %d runs of this experiment, and the most is %d", s.Runs(), MaxRuns)
		}
		return s, nil
	}
	return nil, fmt.Errorf("there is no experiment %q: choose from %s", name, strings.Join(names, ", "))
}

func overL(multiple float64) stepsize.Step { return stepsize.Step{Value: multiple, OverL: true} }

// near reports whether a measurement is within a factor of 1.5 of a paper's figure, which came from another random instance.
func near(measured, paper float64) bool { return paper/1.5 <= measured && measured <= paper*1.5 }
