package standing

import (
	"context"
	"errors"
	"math"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest"

	"github.com/peeropt/peeropt/internal/data/audit"
	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/policy"
	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/net/certs"
	"github.com/peeropt/peeropt/internal/net/mesh"
	"github.com/peeropt/peeropt/internal/process/agent"
	"github.com/peeropt/peeropt/internal/process/analyst"
	"github.com/peeropt/peeropt/internal/process/hub"
	"github.com/peeropt/peeropt/internal/process/site"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/test/expect"
)

// deadline bounds each wait. It is reached only when a test fails.
const deadline = 2 * time.Minute

var hospitals = []string{"east", "north", "south", "west"}

func wantError(t *testing.T, err error, mention string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), mention) {
		t.Errorf("got %v, want an error with %q", err, mention)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for began := time.Now(); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Since(began) > deadline {
			t.Fatalf("waited %s for %s", deadline, what)
		}
	}
}

// network is the example's hospitals under TLS. South and west open no port, so their link needs the relay.
type network struct {
	t       *testing.T
	dir     string
	address string
	hub     *hub.Hub
	// hubDir is the coordinator's --out.
	hubDir string
	keep   int
	log    *zap.Logger
	stop   map[string]func()
	// tables counts those that the sites have read, and that are still in memory.
	tables atomic.Int64
}

func newNetwork(t *testing.T) *network {
	n := &network{t: t, dir: t.TempDir(), hubDir: t.TempDir(), address: "127.0.0.1:0", keep: 5, stop: map[string]func(){}}
	n.log = zaptest.NewLogger(t, zaptest.Level(zap.InfoLevel))
	expect.Must(certs.Issue(n.path("certs"), hospitals, time.Hour, "registry", "other"))
	for _, name := range hospitals {
		n.write(name+".csv", string(expect.Must(os.ReadFile(filepath.Join("../../../examples/hospitals", name+".csv")))))
	}
	t.Cleanup(func() {
		for _, stop := range n.stop {
			stop()
		}
	})
	return n
}

func (n *network) start() *network {
	n.startHub()
	n.startSites(hospitals...)
	return n
}

func (n *network) path(elements ...string) string {
	return filepath.Join(append([]string{n.dir}, elements...)...)
}

func (n *network) write(name, text string) {
	if err := os.WriteFile(n.path(name), []byte(text), 0o600); err != nil {
		n.t.Fatal(err)
	}
}

// run starts a process of that name, after stopping the one before.
func (n *network) run(name string, prepare func() func(context.Context)) {
	if stop := n.stop[name]; stop != nil {
		stop()
	}
	ctx, cancel := context.WithCancel(context.Background())
	serve := prepare()
	var serving sync.WaitGroup
	serving.Go(func() { serve(ctx) })
	n.stop[name] = func() {
		cancel()
		serving.Wait()
	}
}

func (n *network) startHub() {
	n.run("coordinator", func() func(context.Context) {
		var listener net.Listener
		// Another test's outgoing connection may have the port for a moment.
		eventually(n.t, "the coordinator's port", func() bool {
			listener, _ = net.Listen("tcp", n.address)
			return listener != nil
		})
		n.address = listener.Addr().String()
		h := expect.Must(hub.New(hub.Config{
			Relay: true, Dir: n.hubDir, Keep: n.keep, Log: n.log, Security: mesh.Security{Identity: expect.Must(certs.LoadCoordinator(n.path("certs")))},
		}))
		n.hub = h
		return func(ctx context.Context) { h.Serve(ctx, listener) }
	})
}

func (n *network) siteKeys(name string) mesh.Security {
	return mesh.Security{Identity: expect.Must(certs.LoadAgent(n.path("certs"), name))}
}

func (n *network) startSites(names ...string) {
	for _, name := range names {
		n.run(name, func() func(context.Context) {
			s := n.newSite(name)
			return func(ctx context.Context) {
				if err := s.Serve(ctx); err != nil {
					n.t.Error(err)
				}
			}
		})
	}
}

func (n *network) newSite(name string) *site.Site {
	if err := os.MkdirAll(n.path(name, "fits"), 0o700); err != nil {
		n.t.Fatal(err)
	}
	rules := expect.Must(policy.Parse(`columns = ["age", "glucose", "readmitted"]` + "\n" + `analysts = ["registry"]`))
	return site.New(site.Config{
		Agent: agent.Config{
			Coordinator: n.address, Name: name, OutboundOnly: name == "south" || name == "west", StateDir: n.path(name, "state"),
			Patience: deadline, Security: n.siteKeys(name), Log: n.log,
			Input: fit.Input{
				Policy: rules,
				Audit:  expect.Must(audit.Open(n.path(name, "audit.jsonl"))),
			},
		},
		Read: func(_ context.Context, c *agent.Config) (err error) {
			if c.Input.Table, err = datafile.Read(n.path(name+".csv"), datafile.Format{}); err == nil {
				n.tables.Add(1)
				runtime.AddCleanup(c.Input.Table, func(count *atomic.Int64) { count.Add(-1) }, &n.tables)
			}
			return err
		},
		Offered: func() ([]string, error) { return rules.Columns, nil },
		Dir:     n.path(name, "fits"), Keep: n.keep,
		Store: func(folder string, r *result.Result, _ result.Live) error {
			return r.Write(filepath.Join(folder, "result.json"))
		},
	})
}

func (n *network) analyst(name string) *analyst.Client {
	return &analyst.Client{Coordinator: n.address, Security: mesh.Security{Identity: expect.Must(certs.LoadAnalyst(n.path("certs"), name))}, Log: n.log}
}

// model is a logistic regression on age and glucose, whose messages each take that long.
func model(delay time.Duration) config.Settings {
	return config.Settings{
		Columns: columns.Options{Label: "readmitted", Features: []string{"age", "glucose"}}, Seed: 1, Tol: 1e-9, Delay: config.Duration(delay),
	}
}

// endless is a fit that goes on until it is stopped.
func endless() config.Settings { return model(time.Minute) }

func (n *network) prepare(settings config.Settings) analyst.Ticket {
	n.t.Helper()
	eventually(n.t, "the sites to connect", func() bool { return len(n.hub.Live().Standing.Sites) == len(hospitals) })
	return expect.Must(n.analyst("registry").Prepare(n.t.Context(), settings, hospitals))
}

func (n *network) follow(ticket analyst.Ticket) (*result.Result, error) {
	ctx, cancel := context.WithTimeout(n.t.Context(), deadline)
	defer cancel()
	last, err := n.analyst("registry").Follow(ctx, ticket, func(analyst.Progress) {})
	return last.Result, err
}

// leave submits a fit, and hangs up once it has come that far.
func (n *network) leave(ticket analyst.Ticket, farEnough func(analyst.Progress) bool) {
	n.t.Helper()
	ctx, cancel := context.WithTimeout(n.t.Context(), deadline)
	defer cancel()
	last, err := n.analyst("registry").Follow(ctx, ticket, func(p analyst.Progress) {
		if farEnough(p) {
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) {
		n.t.Fatalf("the fit was not left midway: %+v, %v", last.Fit, err)
	}
}

func submitted(analyst.Progress) bool { return true }

func begun(p analyst.Progress) bool { return p.Live.Phase == result.Running }

func midway(p analyst.Progress) bool { return begun(p) && p.Live.Agents[0].Round > 0 }

// wantExact compares the intercept and the coefficients of model with those of R's glm on the pooled rows.
func (n *network) wantExact(r *result.Result, err error) *result.Result {
	n.t.Helper()
	if err != nil || r.Status != result.Converged || !r.Masked {
		n.t.Fatalf("got %+v, %v", r, err)
	}
	for j, want := range []float64{-5.56489678052, 0.0480111455407, 0.0138567360405} {
		if got := append([]float64{*r.Intercept}, r.Coefficients...)[j]; math.Abs(got/want-1) > 1e-7 {
			n.t.Errorf("coefficient %d is %v, want %v", j, got, want)
		}
	}
	return r
}

func (n *network) wantReady() *result.Result {
	n.t.Helper()
	return n.wantExact(n.follow(n.prepare(model(0))))
}
