package e2e

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/internal/process/checkpoint"
	"github.com/peeropt/peeropt/internal/run/problem"
	"github.com/peeropt/peeropt/internal/run/regression"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/pkg/localcost"
)

const (
	rowsPerSite = 30
	// The sites' optima are far apart, so an answer that lacks or miscounts one is far outside promise.
	tolerance = "1e-8"
	promise   = 1e-7
	ridge     = 4
)

// With these flags a run lasts a few seconds, however fast the machine.
var lasting = map[string][]string{
	"auto":     {"--method", "auto", "--delay", "120ms"},
	"unified":  {"--method", "unified", "--delay", "25ms"},
	"dgm-bb-c": {"--method", "dgm-bb-c", "--delay", "20ms"},
}

// cluster is a coordinator and agents with a CSV file each. Nothing runs until it is started.
type cluster struct {
	t     *testing.T
	dir   string
	costs []localcost.Cost
	// flags are the coordinator's, and agentFlags every agent's.
	flags, agentFlags []string
	// build is the folder, within binaries, of the processes to start. It is empty for this build.
	build       string
	front       *relay
	coordinator *process
	agents      []*process
}

func newCluster(t *testing.T, size int, flags ...string) *cluster {
	c := &cluster{t: t, dir: t.TempDir(), front: newRelay(t), agents: make([]*process, size), costs: make([]localcost.Cost, size)}
	c.flags = slices.Concat([]string{"--agents", fmt.Sprint(size), "--graph", "ring", "--l2", fmt.Sprint(ridge), "--tol", tolerance, "--link-timeout", "500ms"}, flags)
	for i := range size {
		c.generate(i, 1)
	}
	return c
}

func site(i int) string { return fmt.Sprint("site-", i) }

func (c *cluster) path(i int, file string) string { return filepath.Join(c.dir, site(i)+file) }

// generate gives a site rows for a logistic fit.
func (c *cluster) generate(i int, seed uint64) {
	random := rand.New(rand.NewPCG(seed, uint64(i)))
	rows, text := &design.Rows{N: rowsPerSite, Width: 3}, "age,dose,mass,outcome\n"
	for range rows.N {
		row := []float64{random.NormFloat64(), random.NormFloat64() + float64(i%3-1)/2, random.NormFloat64()}
		y := 0.0
		if row[0]-row[1]*float64(i%2)+0.5+2*random.NormFloat64() > 0 {
			y = 1
		}
		rows.Dense, rows.Y = append(rows.Dense, row...), append(rows.Y, y)
		text += fmt.Sprintf("%v,%v,%v,%v\n", row[0], row[1], row[2], y)
	}
	c.costs[i] = regression.New(rows, loss.Logistic(), true)
	write(c.t, c.path(i, ".csv"), text)
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// local runs the cluster's files and flags under run or sim.
func (c *cluster) local(verb string, flags ...string) *process {
	args := slices.Concat([]string{verb, "--out", filepath.Join(c.dir, "out")}, c.flags, flags)
	for i := range c.agents {
		args = append(args, "--data", c.path(i, ".csv"))
	}
	return command(c.t, "peeropt", args...)
}

func (c *cluster) startCoordinator(flags ...string) *process {
	c.t.Helper()
	args := slices.Concat([]string{"--listen", "127.0.0.1:0", "--out", filepath.Join(c.dir, "out")}, c.flags, flags)
	c.coordinator = command(c.t, c.build+"coordinator", args...).start()
	c.front.target.Store(new(c.coordinator.says(`listening.*"(127\.0\.0\.1:\d+)"`)))
	return c.coordinator
}

func (c *cluster) killCoordinator() {
	c.t.Helper()
	c.front.target.Store(nil)
	c.coordinator.kill()
}

// extra starts an agent with site i's name and rows, and no folders. Later flags win.
func (c *cluster) extra(i int, flags ...string) *process {
	base := []string{"--coordinator", c.front.address, "--name", site(i), "--data", c.path(i, ".csv"), "--http", "0"}
	return command(c.t, c.build+"agent", slices.Concat(base, c.agentFlags, flags)...).start()
}

func (c *cluster) startAgent(i int, flags ...string) *process {
	c.agents[i] = c.extra(i, append([]string{"--state-dir", c.path(i, ".state"), "--out", c.path(i, ".out")}, flags...)...)
	return c.agents[i]
}

// startAgents starts those that are not running. It returns once they are, so that --patience does not count their start.
func (c *cluster) startAgents() {
	c.t.Helper()
	for i, a := range c.agents {
		if a == nil || a.gone() {
			c.startAgent(i)
		}
	}
	for _, a := range c.agents {
		a.says("metrics at")
	}
}

func (c *cluster) start() *cluster {
	c.t.Helper()
	c.startAgents()
	c.startCoordinator()
	return c
}

// underWay waits until each agent has a checkpoint from after the set-up.
func (c *cluster) underWay() *cluster {
	c.t.Helper()
	for i, a := range c.agents {
		view := &checkpoint.Store{Path: c.checkpoint(i)}
		a.until("a checkpoint with an iterate", func() bool {
			saved, err := view.Load()
			if err != nil {
				c.t.Fatalf("a running agent's checkpoint is not whole: %v", err)
			}
			return len(saved.GetX()) > 0 && saved.Round > saved.Plan.Start
		})
	}
	return c
}

func (c *cluster) checkpoint(i int) string { return filepath.Join(c.path(i, ".state"), "checkpoint") }

func load(t *testing.T, dir string) *result.Result {
	t.Helper()
	r, err := result.Read(filepath.Join(dir, "result.json"))
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func (c *cluster) result() *result.Result { return load(c.t, filepath.Join(c.dir, "out")) }

func sites(numbers ...int) []string {
	names := []string{}
	for _, i := range numbers {
		names = append(names, site(i))
	}
	return names
}

// wantOptimum checks a result against the central optimum of the sites that are not missing.
func (c *cluster) wantOptimum(r *result.Result, missing ...int) {
	c.t.Helper()
	var costs []localcost.Cost
	for i, cost := range c.costs {
		if !slices.Contains(missing, i) {
			costs = append(costs, cost)
		}
	}
	if r.Status != result.Converged || !slices.Equal(r.Missing, sites(missing...)) || r.Rows != rowsPerSite*len(costs) {
		c.t.Fatalf("%s on %d rows without %q: %s", r.Status, r.Rows, r.Missing, r.Message)
	}
	optimum, err := problem.Minimise(costs, ridge, 3)
	if err != nil {
		c.t.Fatal(err)
	}
	answers := map[string][]float64{"the answer": append(slices.Clone(r.Coefficients), *r.Intercept)}
	for _, a := range r.Agents {
		answers[a.Name] = a.X
	}
	for name, x := range answers {
		if len(x) != len(optimum) || !(relative(x, optimum) <= promise) {
			c.t.Errorf("%s is %v, want %v", name, x, optimum)
		}
	}
}

func relative(x, truth []float64) float64 {
	if len(x) != len(truth) {
		return math.Inf(1)
	}
	return floats.Distance(x, truth, 2) / floats.Norm(truth, 2)
}

// agentsConverge waits for the agents that are not missing, and checks their own results.
func (c *cluster) agentsConverge(missing ...int) {
	c.t.Helper()
	for i, a := range c.agents {
		if slices.Contains(missing, i) {
			continue
		}
		a.exits(0)
		c.wantOptimum(load(c.t, c.path(i, ".out")), missing...)
		if _, err := os.Stat(c.checkpoint(i)); err == nil {
			c.t.Errorf("%s kept the checkpoint of a finished run", site(i))
		}
	}
}

// converges also checks the coordinator's result, and returns it.
func (c *cluster) converges(missing ...int) *result.Result {
	c.t.Helper()
	c.agentsConverge(missing...)
	c.coordinator.exits(0)
	r := c.result()
	c.wantOptimum(r, missing...)
	if want := len(c.agents) - len(missing); len(r.Agents) != want {
		c.t.Errorf("the result lists %d agents, want %d", len(r.Agents), want)
	}
	return r
}

// endsIncomplete waits for all but the lost agent, whom the coordinator must name.
func (c *cluster) endsIncomplete(lost int) {
	c.t.Helper()
	c.coordinator.exits(3)
	if r := c.result(); r.Status != result.Incomplete || !slices.Equal(r.Missing, sites(lost)) ||
		!strings.Contains(r.Message, site(lost)) || len(r.Coefficients) > 0 {
		c.t.Errorf("%s without %q, with the answer %v: %s", r.Status, r.Missing, r.Coefficients, r.Message)
	}
	for i, a := range c.agents {
		if i == lost {
			continue
		}
		if a.exits(3); load(c.t, c.path(i, ".out")).Status != result.Incomplete {
			c.t.Errorf("%s does not say incomplete", site(i))
		}
	}
}

func wantEvent(t *testing.T, r *result.Result, kind result.EventKind, concerning string) {
	t.Helper()
	if !slices.ContainsFunc(r.Events, func(e result.Event) bool {
		return e.Kind == kind && (concerning == "" || e.Agent == concerning || e.Peer == concerning)
	}) {
		t.Errorf("no %s event for %q in %v", kind, concerning, r.Events)
	}
}
