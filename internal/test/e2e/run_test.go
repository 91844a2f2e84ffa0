package e2e

import (
	"encoding/binary"
	"encoding/json"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/run/problem"
	"github.com/peeropt/peeropt/internal/run/result"
)

func TestRunWithoutFlags(t *testing.T) {
	beginHeavy(t)
	out := t.TempDir()
	p := peeropt(t, "run", "--out", out).exits(0)
	r := load(t, out)
	optimum, err := problem.Spec{Name: "logistic", Agents: 25, Dim: 10, Seed: 1}.Optimum(nil)
	if err != nil {
		t.Fatal(err)
	}
	pids := map[int]bool{}
	for _, a := range r.Agents {
		if pids[a.PID] = true; !(relative(a.X, optimum) <= 1e-5) {
			t.Errorf("%s is at %v, want %v", a.Name, a.X, optimum)
		}
	}
	if len(pids) != 25 || !strings.Contains(p.stdout.String(), "distance from the centrally computed optimum") {
		t.Errorf("%d processes printed\n%s", len(pids), &p.stdout)
	}
}

func TestRunAndSimGiveTheSameIterates(t *testing.T) {
	begin(t)
	for name, flags := range map[string][]string{
		"drop":      {"--method", "unified", "--drop", "0.4", "--tol", "0", "--rounds", "30"},
		"schedule":  {"--method", "extra", "--schedule", "0-1 2-3\n\n1-2 3-0\n", "--tol", "0", "--rounds", "30"},
		"partition": {"--method", "dgm-bb-c", "--inner", "2", "--partition", "0,1/2,3@5-20", "--tol", "0", "--rounds", "30"},
		"directed":  {"--method", "unified", "--graph", "directed-ring", "--tol", "0", "--rounds", "30"},
		"one-peer":  {"--method", "diging", "--graph", "one-peer", "--tol", "0", "--rounds", "30"},
		"stopping":  {"--method", "unified", "--drop", "0.25", "--precondition"},
		"auto":      {"--drop", "0.25", "--partition", "0,1/2,3@10-30"},
	} {
		t.Run(name, func(t *testing.T) {
			begin(t)
			// A busy machine must not cause faults of its own.
			c := newCluster(t, 4, append([]string{"--link-timeout", "1m"}, flags...)...)
			if at := slices.Index(c.flags, "--schedule"); at >= 0 {
				c.flags[at+1] = write(t, filepath.Join(c.dir, "schedule"), c.flags[at+1])
			}
			c.local("sim").start().exits(0)
			want := c.result()
			c.local("run").start().exits(0)
			got := c.result()
			if got.Status != want.Status || got.Rounds != want.Rounds || got.Exchanges != want.Exchanges || len(got.Agents) != 4 {
				t.Fatalf("run is %s after %d rounds and %d exchanges, and sim %s after %d and %d",
					got.Status, got.Rounds, got.Exchanges, want.Status, want.Rounds, want.Exchanges)
			}
			for i, a := range got.Agents {
				if !(relative(a.X, want.Agents[i].X) <= 1e-13) {
					t.Errorf("%s is at %v under run, and at %v under sim", a.Name, a.X, want.Agents[i].X)
				}
			}
			if got.Settings.Tol > 0 {
				c.wantOptimum(got)
			}
		})
	}
}

func TestLostAndDelayedMessages(t *testing.T) {
	begin(t)
	for _, method := range []string{"auto", "unified", "dgm-bb-c"} {
		t.Run(method, func(t *testing.T) {
			begin(t)
			c := newCluster(t, 4, "--method", method, "--lose", "0.2", "--delay", "2ms")
			c.local("run").start().exits(0)
			r := c.result()
			c.wantOptimum(r)
			if !slices.ContainsFunc(r.Agents, func(a result.Agent) bool { return a.MissedMessages > 0 }) {
				t.Error("no message was lost")
			}
			if r.Seconds < 0.001*float64(r.Rounds) {
				t.Errorf("%d rounds in %g s were not delayed", r.Rounds, r.Seconds)
			}
		})
	}
}

func TestRunExitCodes(t *testing.T) {
	begin(t)
	for status, flags := range map[result.Status][]string{
		result.MaxRounds:  {"--rounds", "20"},
		result.Diverged:   {"--method", "diging", "--step-max", "50/L"},
		result.Incomplete: {"--method", "unified", "--graph", "directed-ring", "--lose", "0.2", "--link-timeout", "100ms"},
	} {
		t.Run(string(status), func(t *testing.T) {
			begin(t)
			out := t.TempDir()
			peeropt(t, append([]string{"run", "--problem", "quadratic", "--agents", "3", "--out", out}, flags...)...).exits(3)
			if r := load(t, out); r.Status != status {
				t.Errorf("%s: %s", r.Status, r.Message)
			}
		})
	}
}

func TestRunShowsTheRefusedCellOnce(t *testing.T) {
	begin(t)
	c := newCluster(t, 3)
	write(t, c.path(1, ".csv"), "age,dose,mass,outcome\n1,1,2,0\n2,2,1,1\n3,lots,1,1\n")
	if log := c.local("run").start().exits(2).stderr.String(); strings.Count(log, "line 4") != 1 || !strings.Contains(log, `"lots"`) {
		t.Errorf("run said\n%s", log)
	}
}

func TestAMillionFeaturesPassThroughARound(t *testing.T) {
	beginHeavy(t)
	dir := t.TempDir()
	file := write(t, filepath.Join(dir, "wide.svm"), "2 1:1\n4 1000000:1\n")
	peeropt(t, "run", "--data", file, "--agents", "2", "--loss", "squares", "--l2", "1", "--no-intercept", "--out", dir).exits(0)
	r := load(t, dir)
	want := make([]float64, 1_000_000)
	want[0], want[len(want)-1] = 1, 2 // y/(1 + l2)
	if miss := relative(r.Coefficients, want); !(miss <= 1e-5) || r.Agents[0].X != nil {
		t.Errorf("off by %g, and an agent lists %d features", miss, len(r.Agents[0].X))
	}
}

func TestNoCellReachesTheCoordinator(t *testing.T) {
	begin(t)
	c := newCluster(t, 3).start()
	c.converges()
	traffic := c.front.traffic.String()
	if !strings.Contains(traffic, "outcome") {
		t.Fatal("the traffic cannot be read")
	}
	for _, cell := range strings.FieldsFunc(read(t, c.path(1, ".csv")), func(r rune) bool { return r == ',' || r == '\n' }) {
		value, err := strconv.ParseFloat(cell, 64)
		bits := string(binary.LittleEndian.AppendUint64(nil, math.Float64bits(value)))
		if err == nil && len(cell) > 10 && (strings.Contains(traffic, cell) || strings.Contains(traffic, bits)) {
			t.Errorf("the cell %s did", cell)
		}
	}
}

func TestLivePageAndJSONLogsUnderRun(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 3, lasting["unified"]...)
	p := c.local("run")
	p.cmd.Env = append(p.cmd.Env, "PEEROPT_HTTP=:0", "PEEROPT_LOG_FORMAT=json", "PEEROPT_LOG_LEVEL=debug", "PEEROPT_L2=1000")
	p.start().reaches(`round{agent="site-2"}`, 1)
	if page := p.get("/"); !strings.Contains(page, "<svg") || !strings.Contains(page, "site-2") {
		t.Errorf("the page is\n%s", page)
	}
	p.until("showing the verdict", func() bool {
		var live result.Live
		return json.Unmarshal([]byte(p.get("/state.json")), &live) == nil && live.Status == result.Converged && len(live.Links) == 3
	})
	p.exits(0).says(`"msg":"joined the run","agent":"site-2"`)
	c.wantOptimum(c.result())
	for line := range strings.Lines(p.stderr.String()) {
		if !json.Valid([]byte(line)) {
			t.Errorf("not JSON: %s", line)
		}
	}
	if !strings.Contains(read(t, filepath.Join(c.dir, "out", "report.html")), "dose") {
		t.Error("the report has no coefficients")
	}
}

func TestHealthAndMetrics(t *testing.T) {
	begin(t)
	c := newCluster(t, 3, "--method", "unified", "--tol", "0", "--rounds", "1000000", "--delay", "20ms", "--http", "0").start()
	for _, address := range []string{c.front.address, c.agents[1].address()} {
		if p := peeropt(t, "health", address).exits(0); p.stdout.String() != "serving\n" {
			t.Errorf("health printed %q", &p.stdout)
		}
	}
	peeropt(t, "health", newRelay(t).address).exits(1).says("is not serving")
	for series, least := range map[string]float64{"round": 1, "exchanges_total": 1, "sent_bytes_total": 100, "links": 2, "links_down": 0} {
		c.agents[0].reaches(series, least)
	}
	c.coordinator.reaches("agents_up", 3)
	c.agents[1].kill()
	c.agents[0].reaches("links_down", 1)
	c.coordinator.until("counting an agent down", func() bool { return c.coordinator.metric("agents_up") == 2 })
	c.coordinator.reaches("links_down", 2)
}
