package experiment

import (
	"fmt"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/pkg/stepsize"
)

const spectralRounds = 10_000

// spectralSize is one of the paper's two networks, with the rounds that it reports.
type spectralSize struct {
	agents                int
	paperDSG, paperDIGing float64

	diging, dsg, identity, long *cell
}

func (z *spectralSize) add(s *Study) {
	short, long := stepsize.Step{Value: 1.0 / 3, OverL: true}, stepsize.Step{Value: 10.0 / 3, OverL: true}
	add := func(label string, settings config.Settings) *cell {
		settings.Problem, settings.Agents, settings.Graph, settings.Weights = "quadratic", z.agents, "geometric", config.Lazy
		settings.Rounds, settings.StepMin = spectralRounds, stepsize.Step{Value: 1e-8}
		return s.add(fmt.Sprint(z.agents), label, settings, goal{measure: meanRelative, accuracy: 0.01})
	}
	z.diging = add("DIGing", config.Settings{Method: "diging", StepMax: short})
	z.dsg = add("DSG", config.Settings{Method: "dsg", StepInit: short, StepMax: long})
	z.identity = add("DSG with B = identity", config.Settings{Method: "unified", BMatrix: "identity", BScale: new(1.0), StepInit: short, StepMax: long})
	z.long = add("DIGing, long step", config.Settings{Method: "diging", StepMax: long})
}

func (z *spectralSize) claims() []claim {
	diging, dsg := z.diging.cost(rounds), z.dsg.cost(rounds)
	saving := claim{
		paper: fmt.Sprintf("With %d agents DSG needs about %.0f rounds, %.2f times as many as DIGing.", z.agents, z.paperDSG, z.paperDSG/z.paperDIGing),
		held:  []bool{near(dsg/diging, z.paperDSG/z.paperDIGing)},
	}
	if saving.measured = roundsText(dsg); kernel.Finite(dsg) && kernel.Finite(diging) {
		saving.measured += fmt.Sprintf(", %.2f times as many", dsg/diging)
	}
	return []claim{{
		paper:    fmt.Sprintf("With %d agents DIGing needs about %.0f rounds.", z.agents, z.paperDIGing),
		measured: roundsText(diging), held: []bool{near(diging, z.paperDIGing)},
	}, saving}
}

func roundsText(v float64) string {
	if !kernel.Finite(v) {
		return "the accuracy is not reached"
	}
	return count(v) + " rounds"
}

func planSpectral(s *Study) func() *Report {
	sizes := []*spectralSize{{agents: 30, paperDSG: 340, paperDIGing: 560}, {agents: 100, paperDSG: 650, paperDIGing: 1150}}
	for _, z := range sizes {
		z.add(s)
	}
	return func() *Report {
		r := &Report{
			setting: []string{
				"Jakovetić, Krejić and Krklec Jerinkić, section 5: quadratic costs on a geometric graph with lazy weights, and rounds until the mean " +
					"relative error is 0.01. DIGing's step is 1/(3L). DSG starts there, and may go up to 10/(3L).",
				fmt.Sprintf("Chosen here: a start at 0, a limit of %d rounds, and the row with B = identity and b-scale 1, which is not in the paper. "+
					"The spectral rule is equation 18 of Malaspina, Jakovetić and Krejić, because this paper's equation 17 is misprinted. %s",
					spectralRounds, overSeeds(len(s.seeds))),
			},
			tables:  []table{summary("agents", s.cells)},
			Figures: []Figure{{Name: "spectral", Title: "DSG against DIGing on quadratic costs (one seed)"}},
		}
		blows, diverged := claim{paper: "DIGing diverges with the step 10/(3L)."}, 0
		for _, z := range sizes {
			r.claims = append(r.claims, z.claims()...)
			panel := errorPanel(fmt.Sprint(z.agents, " agents"), []*cell{z.diging, z.dsg, z.identity}, rounds, byLabel)
			panel.LogX = false
			r.Figures[0].Panels = append(r.Figures[0].Panels, panel)
			for _, t := range z.long.trials {
				if blows.held = append(blows.held, t.status == result.Diverged); t.status == result.Diverged {
					diverged++
				}
			}
		}
		blows.measured = fmt.Sprintf("%d of %d runs diverge", diverged, len(blows.held))
		r.claims = append(r.claims, blows)
		return r
	}
}
