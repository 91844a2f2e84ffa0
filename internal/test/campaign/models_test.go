package campaign

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/run/config"
)

// extras are the columns of a problem beyond features and labels. Each may be nil.
type extras struct {
	weights, offsets, trials, times, clusters []float64
	// classes is 0 unless the loss is multinomial.
	classes int
}

// drawModel turns one of draw's problems into one with a formula: another loss, weights, offsets or robust errors.
func drawModel(seed uint64) *problem {
	r := rand.New(rand.NewPCG(seed, 15))
	kind := pick(r, "cox", "cox", "multinomial", "multinomial", "negbin", "negbin", "trials", "logistic", "squares", "huber", "poisson")
	s := drawSettings(r, seed)
	p := &problem{settings: s}
	switch p.settings.Loss = kind; kind {
	case "negbin":
		p.settings.Method, p.settings.Precondition, p.settings.L1, p.settings.L2 = "auto", false, 0, 0
	case "trials":
		p.settings.Loss = "logistic"
	case "cox":
		p.settings.NoIntercept = true
	}
	p.drawOutcomes(r, kind, p.drawRows(r))
	p.harden(r)
	if r.IntN(2) == 0 {
		unit, spread := pick(r, 1, 1, 1e-6, 1e6), pick(r, 1.5, 10, 1e3)
		p.weights = p.column("weights", func(int) float64 { return unit * logUniform(r, 1/spread, spread) })
		p.settings.L1, p.settings.L2 = unit*p.settings.L1, unit*p.settings.L2
	}
	if r.IntN(2) == 0 && kind != "multinomial" {
		level, spread := pick(r, 0, 0, 14, -8.0), pick(r, 0.3, 1, 3)
		p.offsets = p.column("offsets", func(int) float64 { return level + spread*r.NormFloat64() })
	}
	if p.settings.L1+p.settings.L2 == 0 && r.IntN(3) == 0 {
		if p.settings.StdErrors, p.hardships = config.RobustErrors, append(p.hardships, "robust"); r.IntN(2) == 0 {
			p.clusters = p.column("clusters", func(int) float64 { return float64(r.IntN(20)) })
		}
	}
	p.writeFormula()
	return p
}

func (p *problem) column(name string, cell func(row int) float64) (cells []float64) {
	for i := range p.rows {
		cells = append(cells, cell(i))
	}
	if name != "" {
		p.hardships = append(p.hardships, name)
	}
	return cells
}

// drawOutcomes replaces the labels of the kinds that drawRows does not know.
func (p *problem) drawOutcomes(r *rand.Rand, kind string, margins []float64) {
	switch kind {
	case "cox":
		grain := pick(r, 1, 3, 1e3)
		p.times = p.column("", func(i int) float64 { return max(1, 1e5+math.Round(grain*(math.Log(r.ExpFloat64())-margins[i]))) })
		p.labels = p.column("", func(i int) float64 { return float64(max(min(r.IntN(4), 1), 1-i)) })
	case "multinomial":
		p.classes = 3 + r.IntN(2)
		p.labels = p.column("", func(i int) float64 {
			utilities := make([]float64, p.classes)
			for k := range utilities {
				utilities[k] = margins[i]*float64(k%3-1)/2 - math.Log(r.ExpFloat64())
			}
			if i < p.classes {
				return float64(i)
			}
			return float64(slices.Index(utilities, slices.Max(utilities)))
		})
	case "negbin":
		level, spread := pick(r, 0.5, 3, 50), pick(r, 0, 0.3, 1, 2)
		p.labels = p.column("", func(i int) float64 {
			mean := level * math.Exp(margins[i]/4+spread*r.NormFloat64())
			return max(0, math.Round(mean+math.Sqrt(mean)*r.NormFloat64()))
		})
	case "trials":
		most := pick(r, 3, 30, 1e6)
		p.trials = p.column("trials", func(int) float64 { return math.Ceil(logUniform(r, 1, most)) })
		p.labels = p.column("", func(i int) float64 { return math.Round(p.trials[i] / (1 + math.Exp(r.NormFloat64()-margins[i]))) })
	}
}

func (p *problem) writeFormula() {
	o, left, terms := &p.settings.Columns, "y", []string{}
	for j := range p.width() {
		terms = append(terms, fmt.Sprint("c", j))
	}
	if p.offsets != nil {
		terms = append(terms, "offset(o)")
	}
	if p.times != nil {
		left = "Surv(t, y)"
	} else if p.trials != nil {
		left = "cbind(y, n - y)"
	}
	if o.Formula = left + " ~ " + strings.Join(terms, " + "); p.weights != nil {
		o.RowWeights = "w"
	}
	if p.clusters != nil {
		o.Cluster = "g"
	}
}

// cells returns the names and the values of row i's extras.
func (e *extras) cells(i int) (names, values string) {
	for k, column := range [][]float64{e.weights, e.offsets, e.trials, e.times, e.clusters} {
		if column != nil {
			names, values = names+"wontg"[k:k+1]+",", values+fmt.Sprint(column[i], ",")
		}
	}
	return names, values
}
