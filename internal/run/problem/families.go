package problem

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/internal/run/regression"
	"github.com/peeropt/peeropt/pkg/localcost"
)

type family struct {
	name     string
	hidden   bool
	defaults Defaults
	// ridge is each agent's l2 weight.
	ridge float64
	// convexity is a lower bound on the curvature of each cost without it.
	convexity float64
	local     func(s Spec, agent int) localcost.Cost
	// start is nil for a start at 0, and validate for a problem with no limits of its own.
	start    func(s Spec, agent int) []float64
	validate func(s Spec) error
}

var families = []family{
	{
		name:     "logistic",
		defaults: Defaults{Agents: 25, Dim: 10, Graph: "geometric", Weights: "metropolis", Drop: 0.25, Method: "unified"},
		ridge:    0.25,
		local:    logistic,
		start:    func(s Spec, i int) []float64 { return uniform(s.stream(forStart, i), s.Dim, 0, 1) },
	},
	{
		name:      "quadratic",
		defaults:  Defaults{Agents: 30, Dim: 10, Graph: "geometric", Weights: "lazy", Method: "dsg"},
		convexity: 1,
		local:     quadratic,
		validate:  affordQuadratic,
	},
	{
		name:     "huber",
		defaults: Defaults{Agents: 20, Dim: 1, Graph: "geometric", Weights: "metropolis", Method: "d-ng"},
		local:    huber,
	},
	{
		// Lazy weights on the complete graph are Lemma 4's (1 − θ)I + θJ with θ = ½. Starting
		// each agent at its own target meets the lemma's two conditions on the first iterate.
		name:      "consensus",
		defaults:  Defaults{Agents: 10, Dim: 1, Graph: "complete", Weights: "lazy", Method: "dsg"},
		local:     func(s Spec, i int) localcost.Cost { return pullTowards(consensusTarget(s, i), loss.Squares()) },
		start:     consensusTarget,
		convexity: 1,
	},
	{
		name:     "logistic-unpenalised",
		hidden:   true,
		defaults: Defaults{Agents: 100, Dim: 3, Graph: "geometric", Weights: "metropolis", Method: "d-ng"},
		local:    unpenalisedLogistic,
		validate: enoughToOverlap,
	},
}

func uniform(rng *rand.Rand, n int, low, high float64) []float64 {
	v := make([]float64, n)
	for j := range v {
		v[j] = low + (high-low)*rng.Float64()
	}
	return v
}

// sample draws one row of standard normal features, and labels it by the sign of its margin under
// a standard normal truth, plus noise. Beyond the paper's ten dimensions the features shrink,
// so that the margins and the condition number stay as they are at ten.
func sample(s Spec, i int, noise float64) *design.Rows {
	own, truth := s.stream(forCost, i), s.stream(forTruth, 0)
	scale := min(1, math.Sqrt(10/float64(s.Dim)))
	row, margin := make([]float64, s.Dim-1), truth.NormFloat64()
	for j := range row {
		row[j] = scale * own.NormFloat64()
		margin += row[j] * truth.NormFloat64()
	}
	label := 0.0
	if margin+noise*own.NormFloat64() > 0 {
		label = 1
	}
	return &design.Rows{N: 1, Width: len(row), Dense: row, Y: []float64{label}}
}

// logistic is equation 22 of Malaspina, Jakovetić and Krejić.
func logistic(s Spec, i int) localcost.Cost {
	return regression.New(sample(s, i, 0.4), loss.Logistic(), true)
}

// unpenalisedLogistic is the first experiment of Jakovetić, Xavier and Moura (section VIII), except
// that the first Dim pairs of agents share a row and disagree on its label. Those rows span
// the space, so the cost grows in every direction and a minimiser exists for every seed.
func unpenalisedLogistic(s Spec, i int) localcost.Cost {
	source := i
	if i < 2*s.Dim {
		source = i &^ 1
	}
	rows := sample(s, source, math.Sqrt(3))
	if source != i {
		rows.Y[0] = 1 - rows.Y[0]
	}
	return regression.New(rows, loss.Logistic(), true)
}

func enoughToOverlap(s Spec) error {
	if s.Agents < 2*s.Dim {
		return fmt.Errorf("--problem %s with --dim %d needs at least %d agents, or its classes may be separable", s.Name, s.Dim, 2*s.Dim)
	}
	return nil
}

// quadratic is section 5 of Jakovetić, Krejić and Krklec Jerinkić: ½(x − b)ᵀQDQᵀ(x − b).
func quadratic(s Spec, i int) localcost.Cost {
	rng, d := s.stream(forCost, i), s.Dim
	centre, spectrum := uniform(rng, d, 1, 31), uniform(rng, d, 1, 101)
	gaussian := mat.NewSymDense(d, nil)
	for j := range d {
		gaussian.SetSym(j, j, rng.NormFloat64())
		for k := range j {
			gaussian.SetSym(j, k, (rng.NormFloat64()+rng.NormFloat64())/2)
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(gaussian, true) {
		panic("problem: the eigenvectors of a finite symmetric matrix did not converge")
	}
	var q mat.Dense
	eigen.VectorsTo(&q)
	q.Apply(func(_, k int, v float64) float64 { return v * math.Sqrt(spectrum[k]) }, &q)
	a := make([]float64, d*d)
	for j := range d {
		for k := range j + 1 {
			a[j*d+k] = kernel.Dot(q.RawRowView(j), q.RawRowView(k))
			a[k*d+j] = a[j*d+k]
		}
	}
	cost, err := localcost.NewQuadratic(mat.NewSymDense(d, a), centre)
	if err != nil {
		panic(err) // both have d entries
	}
	return cost
}

func affordQuadratic(s Spec) error {
	const widest, mostEntries = 500, 1 << 24
	if limit := min(widest, int(math.Sqrt(mostEntries/float64(s.Agents)))); s.Dim > limit {
		return fmt.Errorf("--problem quadratic gives each agent a dense matrix, so with %d agents --dim can be at most %d, not %d; --problem logistic takes more",
			s.Agents, limit, s.Dim)
	}
	return nil
}

const (
	// With the default θ a group spans no more than the loss's quadratic part, so the minimiser is unique.
	defaultTheta = 10
	maxTheta     = 1e9
)

// huber is the second experiment of Jakovetić, Xavier and Moura. Three agents in
// ten have a target within a tenth of θ, and the others within a tenth of −θ.
func huber(s Spec, i int) localcost.Cost {
	signal := s.Theta
	if signal == 0 {
		signal = defaultTheta
	}
	if i >= 3*s.Agents/10 {
		signal = -signal
	}
	return pullTowards(uniform(s.stream(forCost, i), s.Dim, 0.9*signal, 1.1*signal), loss.Huber(1))
}

// consensusTarget is aᵢ in equation 17 of Malaspina, Jakovetić and Krejić.
func consensusTarget(s Spec, i int) []float64 { return uniform(s.stream(forCost, i), s.Dim, 0, 10) }

// pullTowards returns Σⱼ loss(xⱼ − targetⱼ).
func pullTowards(target []float64, family *loss.Family) localcost.Cost {
	d := len(target)
	identity := &design.Rows{N: d, Width: d, Start: make([]int, d+1), Index: make([]int32, d), Value: make([]float64, d), Y: target}
	for j := range d {
		identity.Start[j+1], identity.Index[j], identity.Value[j] = j+1, int32(j), 1
	}
	return regression.New(identity, family, false)
}
