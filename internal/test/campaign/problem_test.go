package campaign

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/process/sim"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/run/setup"
)

type problem struct {
	settings  config.Settings
	rows      [][]float64
	labels    []float64
	hardships []string
	// wide pads the rows with columns of zeros, until there are too many for a Hessian.
	wide bool
	extras
}

func (p *problem) width() int { return len(p.rows[0]) }

// penalised counts the coefficients that are not intercepts.
func (p *problem) penalised() int { return p.width() * max(p.classes-1, 1) }

func (p *problem) delta() float64 { return cmp.Or(p.settings.HuberDelta, 1) }

func (p *problem) String() string {
	s := &p.settings
	return fmt.Sprintf("%d: %s %s %dx%d on %d, l2 %.2g, l1 %.2g, tol %g, %s",
		s.Seed, s.Method, s.Loss, len(p.rows), p.width(), s.Agents, s.L2, s.L1, s.Tol, strings.Join(p.hardships, " + "))
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func logUniform(r *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, r.Float64())
}

func extreme(r *rand.Rand) float64 {
	return pick[float64](r, 9999, 9999999, 9999999, -9999999, 999999999, 999999999999)
}

// hardship changes the features, the labels or both, after they were drawn from a true model.
type hardship struct {
	name  string
	apply func(p *problem, r *rand.Rand, column int)
}

func eachCell(change func(r *rand.Rand) func(v float64, row []float64) float64) func(*problem, *rand.Rand, int) {
	return func(p *problem, r *rand.Rand, column int) {
		next := change(r)
		for _, row := range p.rows {
			row[column] = next(row[column], row)
		}
	}
}

var hardships = []hardship{
	{"extreme cell", func(p *problem, r *rand.Rand, column int) { pick(r, p.rows...)[column] = extreme(r) }},
	{"repeated code", func(p *problem, r *rand.Rand, column int) {
		for code, k := extreme(r), 0; k < 3; k++ {
			pick(r, p.rows...)[column] = code
		}
	}},
	{"unknown row", func(p *problem, r *rand.Rand, column int) {
		row, code := pick(r, p.rows...), pick(r, 9999, 9999999.0)
		row[column], row[r.IntN(len(row))] = code, code
	}},
	{"heavy tail", eachCell(func(r *rand.Rand) func(float64, []float64) float64 {
		power := pick(r, 1, 2, 3.0)
		return func(v float64, _ []float64) float64 { return v / math.Pow(r.Float64(), power) }
	})},
	{"log-normal", eachCell(func(r *rand.Rand) func(float64, []float64) float64 {
		sigma := pick(r, 2, 4.0)
		return func(v float64, _ []float64) float64 { return math.Exp(sigma * min(max(v, -4), 4)) }
	})},
	{"column offset", eachCell(func(r *rand.Rand) func(float64, []float64) float64 {
		offset := logUniform(r, 1e2, 1e9)
		return func(v float64, _ []float64) float64 { return v + offset }
	})},
	{"units", eachCell(func(r *rand.Rand) func(float64, []float64) float64 {
		unit := logUniform(r, 1e-8, 1e8)
		return func(v float64, _ []float64) float64 { return v * unit }
	})},
	{"near copy", eachCell(func(r *rand.Rand) func(float64, []float64) float64 {
		own := logUniform(r, 1e-8, 1e-2)
		return func(v float64, row []float64) float64 { return row[0] + own*v }
	})},
	{"rare level", eachCell(func(*rand.Rand) func(float64, []float64) float64 {
		return func(v float64, _ []float64) float64 { return max(math.Copysign(1, v-1), 0) }
	})},
	{"large labels", func(p *problem, r *rand.Rand, _ int) {
		size := logUniform(r, 1e3, 1e10)
		for i, y := range p.labels {
			switch p.settings.Loss {
			case "squares", "huber":
				p.labels[i] = y + size
			case "poisson", "negbin":
				p.labels[i] = math.Round(y * math.Sqrt(size))
			}
		}
	}},
	{"extreme label", func(p *problem, r *rand.Rand, _ int) {
		if !slices.Contains([]string{"logistic", "multinomial", "cox"}, p.settings.Loss) {
			p.labels[r.IntN(len(p.labels))] = pick(r, 9999, 9999999.0)
		}
	}},
}

func drawSettings(r *rand.Rand, seed uint64) config.Settings {
	s := config.Settings{
		Seed: seed, Agents: 1 + r.IntN(5), Graph: "ring", Drop: new(pick(r, 0, 0.25)), Tol: pick(r, 1e-6, 1e-6, 1e-6, 1e-3),
		Loss: pick(r, "logistic", "logistic", "squares", "huber", "poisson"), NoIntercept: r.IntN(10) == 0, Method: "auto",
	}
	if r.IntN(3) == 0 {
		s.L2 = logUniform(r, 1e-3, 1e2)
	}
	if seed%3 == 0 {
		s.Method, s.Precondition = "unified", true
	} else if r.IntN(3) == 0 {
		s.L1 = logUniform(r, 1e-2, 1e1)
	}
	return s
}

func draw(seed uint64) *problem {
	r := rand.New(rand.NewPCG(seed, 10))
	p := &problem{settings: drawSettings(r, seed)}
	if p.wide = seed%30 == 1; p.wide {
		p.hardships = []string{"wide"}
	}
	p.drawRows(r)
	p.harden(r)
	return p
}

func (p *problem) harden(r *rand.Rand) {
	for range pick(r, 0, 1, 1, 1, 2, 2) {
		h := pick(r, hardships...)
		h.apply(p, r, r.IntN(p.width()))
		p.hardships = append(p.hardships, h.name)
	}
}

// drawRows returns the true margins.
func (p *problem) drawRows(r *rand.Rand) (margins []float64) {
	weights, signal, noise := make([]float64, 1+r.IntN(5)), pick(r, 0, 1, 1, 1, 5.0), pick(r, 0.1, 1, 1, 30)
	if signal > 1 && p.settings.Loss == "logistic" {
		p.hardships = append(p.hardships, "near separation")
	}
	for j := range weights {
		weights[j] = signal * r.NormFloat64()
	}
	for range 20 + r.IntN(50) {
		row, margin := make([]float64, len(weights)), 0.3
		for j, w := range weights {
			row[j] = r.NormFloat64()
			margin += w * row[j]
		}
		label := margin + noise*r.NormFloat64()
		switch p.settings.Loss {
		case "logistic":
			label = max(math.Copysign(1, 1/(1+math.Exp(-margin))-r.Float64()), 0)
		case "poisson":
			label = math.Floor(2 * math.Exp(margin/4) * r.ExpFloat64())
		}
		p.rows, p.labels, margins = append(p.rows, row), append(p.labels, label), append(margins, margin)
	}
	return margins
}

// text is one agent's file.
func (p *problem) text(id int) string {
	var text strings.Builder
	for j := 0; j < p.width() && !p.wide; j++ {
		fmt.Fprintf(&text, "c%d,", j)
	}
	if !p.wide {
		names, _ := p.cells(0)
		text.WriteString(names + "y\n")
	}
	for i := id; i < len(p.rows); i += p.settings.Agents {
		if !p.wide {
			_, others := p.cells(i)
			fmt.Fprintf(&text, "%s,%s%v\n", strings.ReplaceAll(strings.Trim(fmt.Sprint(p.rows[i]), "[]"), " ", ","), others, p.labels[i])
			continue
		}
		fmt.Fprint(&text, p.labels[i])
		for j, v := range p.rows[i] {
			fmt.Fprintf(&text, " %d:%v", j+1, v)
		}
		text.WriteString(" 2001:0\n")
	}
	return text.String()
}

// arranged puts a result's numbers in the truth's order, with the intercepts last and without the columns that are not estimated.
func (p *problem) arranged(x []float64, aliased []string) (out []float64) {
	if x == nil {
		return nil
	}
	if p.wide {
		return slices.Concat(x[:p.width()], x[2001:])
	}
	var intercepts []float64
	for class := range slices.Chunk(x, len(x)/max(p.classes-1, 1)) {
		for j, v := range class[:p.width()] {
			if !slices.Contains(aliased, fmt.Sprint("c", j)) {
				out = append(out, v)
			}
		}
		intercepts = append(intercepts, class[p.width():]...)
	}
	return append(out, intercepts...)
}

// without is the problem without those columns.
func (p *problem) without(aliased []string) *problem {
	reduced := *p
	reduced.rows = make([][]float64, len(p.rows))
	for i, row := range p.rows {
		for j, v := range row {
			if !slices.Contains(aliased, fmt.Sprint("c", j)) {
				reduced.rows[i] = append(reduced.rows[i], v)
			}
		}
	}
	return &reduced
}

// fit passes the rows through files, as a user's would go. The error is a refusal.
func (p *problem) fit(t *testing.T) (*result.Result, error) {
	dir, agents := t.TempDir(), p.settings.Agents
	inputs := make([]fit.Input, agents)
	for id := range inputs {
		path := filepath.Join(dir, fmt.Sprint("site", id))
		err := os.WriteFile(path, []byte(p.text(id)), 0o600)
		if err == nil {
			inputs[id].Table, err = datafile.Read(path, datafile.Format{})
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	run, err := setup.New(p.settings, config.Data, setup.Numbered(agents), 0)
	if err != nil {
		t.Fatal(err)
	}
	cluster := sim.New(run, inputs)
	if err := cluster.Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	return cluster.Monitor.Result()
}
