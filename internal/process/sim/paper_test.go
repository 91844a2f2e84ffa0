package sim_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/problem"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/pkg/method"
	"github.com/peeropt/peeropt/pkg/stepsize"
)

// These tests are Lemma 4 of Malaspina, Jakovetić and Krejić. Agent i has the cost ½(x − aᵢ)² and starts
// at aᵢ, B is zero, and round k mixes with (1 − θₖ)I + θₖJ for some θₖ between 1/3 and 3/4.

const lemmaAgents, lemmaRounds = 10, 150

func lemmaSettings(rule string, stepMax float64) config.Settings {
	return config.Settings{
		Problem: "consensus", Seed: 4, Method: "unified", BMatrix: "zero", Step: rule, StepMax: stepsize.Step{Value: stepMax}, Rounds: lemmaRounds,
	}
}

// lemmaSpectral has σ between 0 and 3/2, so the step has no upper bound to speak of.
func lemmaSpectral(firstSigma float64) config.Settings {
	s := lemmaSettings("spectral", 1e100)
	s.StepMin, s.StepInit = stepsize.Step{Value: 2.0 / 3}, stepsize.Step{Value: 1 / firstSigma}
	return s
}

// lemmaErrors returns the largest distance from the mean of the aᵢ after each round.
func lemmaErrors(spec problem.Spec, x [][][]float64) (errors []float64) {
	mean := 0.0
	for i := range spec.Agents {
		mean += spec.Start(i)[0] / float64(spec.Agents)
	}
	for _, round := range x {
		worst := 0.0
		for _, own := range round {
			worst = max(worst, math.Abs(own[0]-mean))
		}
		errors = append(errors, worst)
	}
	return errors
}

// withChangingTheta drives the agents' method by hand, because no graph has such weights.
func withChangingTheta(run *setup.Run, theta func() float64) (x [][][]float64) {
	spec := run.Problem()
	agents, flows, sent := make([]method.Method, spec.Agents), make([][]float64, spec.Agents), make([][]float64, spec.Agents)
	for i := range agents {
		flows[i] = []float64{0}
		agents[i] = run.Method.New(method.Env{
			Cost: &curvature.Ridge{Cost: spec.Local(i)}, Start: spec.Start(i), Settings: setup.MethodSettings(&run.Settings), L: 1,
			AddFlows: func(dst []float64) { dst[0] += flows[i][0] },
		})
		sent[i] = make([]float64, agents[i].Length(0))
	}
	for k := range lemmaRounds {
		for i, a := range agents {
			a.Send(k, 0, sent[i])
		}
		weight, round := theta()/float64(spec.Agents), [][]float64{}
		for i, a := range agents {
			var heard []method.Heard
			for j := range agents {
				if j != i {
					heard = append(heard, method.Heard{Weight: weight, Values: sent[j], Flow: flows[i]})
				}
			}
			a.Absorb(k, 0, sent[i], heard)
			round = append(round, []float64{a.X()[0]})
		}
		x = append(x, round)
	}
	return x
}

// eachLemmaNetwork checks the errors in the simulator, where θ is ½, and with θ drawn anew in each round.
func eachLemmaNetwork(t *testing.T, s config.Settings, check func(t *testing.T, errors []float64)) {
	t.Helper()
	run, err := setup.New(s, config.BuiltIn, setup.Numbered(lemmaAgents), 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Run("simulated", func(t *testing.T) { check(t, lemmaErrors(run.Problem(), iterates(t, run, nil))) })
	for seed := range uint64(10) {
		rng := rand.New(rand.NewPCG(seed, 0))
		x := withChangingTheta(run, func() float64 { return 1.0/3 + (3.0/4-1.0/3)*rng.Float64() })
		t.Run("changing", func(t *testing.T) { check(t, lemmaErrors(run.Problem(), x)) })
	}
}

// convergesLinearly demands a geometric envelope, down to rounding errors.
func convergesLinearly(t *testing.T, errors []float64) {
	if len(errors) != lemmaRounds {
		t.Fatalf("ran %d rounds", len(errors))
	}
	for k, err := range errors {
		if !(err <= 100*math.Pow(0.85, float64(k))+1e-12) {
			t.Fatalf("the error is %g after round %d", err, k+1)
		}
	}
}

func TestLemma4FixedStepsUpToTwoThirdsConverge(t *testing.T) {
	for _, step := range []float64{0.1, 0.4, 2.0 / 3} {
		eachLemmaNetwork(t, lemmaSettings("fixed", step), convergesLinearly)
	}
}

func TestLemma4FixedStepsAboveTwoDiverge(t *testing.T) {
	for _, step := range []float64{2.01, 5} {
		eachLemmaNetwork(t, lemmaSettings("fixed", step), func(t *testing.T, errors []float64) {
			if last := errors[len(errors)-1]; last < 1e6*errors[0] {
				t.Errorf("with the step %v the error went from %g to %g", step, errors[0], last)
			}
		})
	}
}

func TestLemma4SpectralStepsConvergeWithoutAnUpperBound(t *testing.T) {
	for _, sigma := range []float64{0.2, 1, 1.4} {
		eachLemmaNetwork(t, lemmaSpectral(sigma), convergesLinearly)
	}
}
