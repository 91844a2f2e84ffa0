package sim

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/problem"
	"github.com/peeropt/peeropt/internal/run/regression"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/pkg/localcost"
)

// sites is generated rows, one set for each agent.
type sites []*design.Rows

// drawSites gives each site its own means, so that no site's optimum is near the pooled one.
// Column j is scaled by scale(j), and shifted by offset times that.
func drawSites(r *rand.Rand, agents, rows, width int, loss string, scale func(j int) float64, offset float64) sites {
	weights := make([]float64, width)
	for j := range weights {
		weights[j] = r.NormFloat64() / math.Sqrt(float64(width))
	}
	out := make(sites, agents)
	for i := range out {
		s := &design.Rows{N: rows, Width: width}
		mean := r.NormFloat64() / 2
		for range rows {
			margin, common := 0.3, r.NormFloat64()
			for j, w := range weights {
				v := mean + 0.6*common + r.NormFloat64()
				margin += w * v
				s.Dense = append(s.Dense, (v+offset)*scale(j))
			}
			s.Y = append(s.Y, drawLabel(r, loss, margin))
		}
		out[i] = s
	}
	return out
}

func drawLabel(r *rand.Rand, loss string, margin float64) float64 {
	switch loss {
	case "logistic":
		if r.Float64() < 1/(1+math.Exp(-margin)) {
			return 1
		}
		return 0
	case "poisson":
		return math.Floor(3 * math.Exp(margin/2) * r.ExpFloat64())
	case "huber":
		return margin + r.NormFloat64()/(0.1+r.Float64())
	}
	return margin + r.NormFloat64()
}

func unitScale(int) float64 { return 1 }

// inputs passes the rows through CSV files, as a user's would go.
func (s sites) inputs(t testing.TB) []fit.Input {
	t.Helper()
	var texts []string
	for _, rows := range s {
		var text strings.Builder
		for j := range rows.Width {
			fmt.Fprintf(&text, "c%d,", j)
		}
		text.WriteString("y\n")
		for i, y := range rows.Y {
			for _, v := range rows.Dense[i*rows.Width:][:rows.Width] {
				fmt.Fprint(&text, v, ",")
			}
			fmt.Fprintln(&text, y)
		}
		texts = append(texts, text.String())
	}
	return inputsOf(t, texts...)
}

func inputsOf(t testing.TB, texts ...string) (inputs []fit.Input) {
	t.Helper()
	dir := t.TempDir()
	for i, text := range texts {
		path := filepath.Join(dir, fmt.Sprint(i, ".csv"))
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		table, err := datafile.Read(path, datafile.Format{})
		if err != nil {
			t.Fatal(err)
		}
		inputs = append(inputs, fit.Input{Table: table})
	}
	return inputs
}

// costs returns the costs of the sites that are not missing, with an intercept.
func (s sites) costs(loss string, missing ...int) (costs []localcost.Cost) {
	for i, rows := range s {
		if !slices.Contains(missing, i) {
			costs = append(costs, regression.New(rows, familyOf(loss), true))
		}
	}
	return costs
}

// optimum pools the rows of the sites that are not missing.
func (s sites) optimum(t testing.TB, loss string, l2 float64, missing ...int) []float64 {
	t.Helper()
	x, err := problem.Minimise(s.costs(loss, missing...), l2, s[0].Width)
	if err != nil {
		t.Fatal(err)
	}
	return x
}

func relativeError(x, optimum []float64) float64 {
	if len(x) != len(optimum) {
		return math.Inf(1)
	}
	return kernel.Distance(x, optimum) / kernel.Norm(optimum)
}

func clusterOf(t testing.TB, s config.Settings, inputs []fit.Input) *Cluster {
	t.Helper()
	source, agents, dim := config.BuiltIn, s.Agents, 0
	if inputs != nil {
		source, agents = inputs[0].Source(), len(inputs)
	}
	if source == config.OwnCost {
		dim = inputs[0].Cost.Dim()
	}
	run, err := setup.New(s, source, setup.Numbered(agents), dim)
	if err != nil {
		t.Fatal(err)
	}
	return New(run, inputs)
}

// outcomeOf runs a cluster to its end. The error is a refusal.
func outcomeOf(t testing.TB, c *Cluster) (*result.Result, error) {
	t.Helper()
	if err := c.Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	r, err := c.Monitor.Result()
	if err == nil {
		c.Monitor.AddTrueError(r)
	}
	return r, err
}

func resultOf(t testing.TB, s config.Settings, inputs []fit.Input) *result.Result {
	t.Helper()
	r, err := outcomeOf(t, clusterOf(t, s, inputs))
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// requireOptimum holds a run to the promise behind converged.
func requireOptimum(t testing.TB, r *result.Result, optimum []float64) {
	t.Helper()
	if r.Status != result.Converged {
		t.Fatalf("%s after %d rounds: %s", r.Status, r.Rounds, r.Message)
	}
	for _, a := range r.Agents {
		if distance := relativeError(a.X, optimum); !(distance <= 10*r.Settings.Tol) {
			t.Fatalf("%s is %.1e from the optimum at --tol %g", a.Name, distance, r.Settings.Tol)
		}
	}
}

func familyOf(name string) *loss.Family { return loss.Named(name, loss.Params{}) }
