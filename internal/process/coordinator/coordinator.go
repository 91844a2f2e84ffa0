// Package coordinator registers agents, hands out the run and collects metrics.
// It reads no data, and a run that has begun does not need it.
package coordinator

import (
	"context"
	"fmt"
	"maps"
	"net"
	"slices"
	"strings"
	"sync"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"

	"github.com/peeropt/peeropt/internal/base/version"
	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/net/mesh"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/net/relay"
	"github.com/peeropt/peeropt/internal/process/monitor"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/internal/run/topology"
)

// defaultGathering is how long the next agent may take to register when --patience is not given.
const defaultGathering = 5 * time.Minute

// Config is what a coordinator starts from.
type Config struct {
	// Settings are the flags as typed, with Agents set.
	Settings config.Settings
	// Names, if given, are the only agents accepted, and their order is kept.
	Names []string
	// Gathering is how long to wait for each next agent. Zero means --patience, or five minutes.
	Gathering time.Duration
	// Relay says that the coordinator's port passes links between agents.
	Relay bool
	// Signed is the run, if an analyst has made it, and SignedJSON its text. It is handed out unchanged.
	Signed     *setup.Run
	SignedJSON []byte
	// Resumed says that sites were at work on Signed before this coordinator.
	Resumed  bool
	Security mesh.Security
	Log      *zap.Logger
}

// Coordinator serves one run.
type Coordinator struct {
	pb.UnimplementedCoordinatorServer
	Config
	asked string
	// changed wakes Serve, and over tells the agents' calls to return ending.
	changed chan struct{}
	over    chan struct{}
	ending  error

	mu      sync.Mutex
	members map[string]*member
	// most is the largest number of agents that were there at once, and registeredAt when it was reached.
	most         int
	registeredAt time.Time
	failure      error
	// unsupported is what the build of each agent that was turned away for it lacks.
	unsupported map[string]string
	// refusals counts each reason for which an agent was turned away.
	refusals map[string]int64
	// awakeAt is when this process was last known to run, and thawedAt when it last came out of a pause.
	awakeAt, thawedAt time.Time
	// The rest is nil until the run begins.
	run       *setup.Run
	runJSON   []byte
	addresses []string
	monitor   *monitor.Monitor
	ended     *result.Live
	finale    *finale
}

// member is an agent, whichever process now stands for it.
type member struct {
	id      int
	call    *call // nil while it is not connected
	heardAt time.Time
	// seenToStop says that its call ended while the coordinator was watching, as when its process is killed.
	seenToStop bool
	verdict    *fit.Verdict
}

// New returns a coordinator that has no agents yet.
func New(c Config) *Coordinator {
	if c.Gathering == 0 {
		if c.Gathering = time.Duration(c.Settings.Patience); c.Gathering == 0 {
			c.Gathering = defaultGathering
		}
	}
	asked := ""
	if c.Signed == nil { // the files that an analyst names are not this machine's
		asked = digest(&c.Settings)
	}
	return &Coordinator{
		Config: c, asked: asked, members: map[string]*member{}, registeredAt: time.Now(), awakeAt: time.Now(),
		unsupported: map[string]string{}, refusals: map[string]int64{},
		changed: make(chan struct{}, 1), over: make(chan struct{}),
	}
}

// Serve runs until the result is known or ctx ends. A monitor.Refusal says that flags or input were bad.
func (c *Coordinator) Serve(ctx context.Context, listener net.Listener) (*result.Result, error) {
	defer Open(listener, c.Security, c.Relay, func(server *grpc.Server) { pb.RegisterCoordinatorServer(server, c) })()
	return c.Await(ctx)
}

// Open serves a coordinator's port, with the services that register adds.
func Open(listener net.Listener, security mesh.Security, relayed bool, register func(*grpc.Server)) (stop func()) {
	server := security.NewServer()
	if register(server); relayed {
		pb.RegisterRelayServer(server, relay.NewServer(security.Authenticate))
	}
	go func() { _ = server.Serve(mesh.Metered(listener)) }() // it ends with Stop
	return func() {
		// The agents are to hear why their calls end, but one that is frozen must not hold this up.
		defer time.AfterFunc(time.Second, server.Stop).Stop()
		server.GracefulStop()
	}
}

// Await is Serve for a caller that has the port, and passes the agents' calls to Attend.
func (c *Coordinator) Await(ctx context.Context) (*result.Result, error) {
	ticker := time.NewTicker(100 * time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case <-c.changed:
		case <-ticker.C:
		case <-ctx.Done():
			c.end(errGone)
			return nil, context.Cause(ctx)
		}
		if r, done, err := c.review(); done {
			return r, err
		}
	}
}

func (c *Coordinator) end(ending error) {
	c.ending = ending
	close(c.over)
}

func (c *Coordinator) review() (r *result.Result, done bool, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch c.notePause(); {
	case c.failure != nil:
		c.end(refused(c.failure.Error()))
		return nil, true, monitor.Refusal(c.failure.Error())
	case c.run == nil && time.Since(c.registeredAt) > c.Gathering:
		r = c.neverBegan()
		c.end(aborted(r.Message))
		return r, true, nil
	case c.run == nil:
		return nil, false, nil
	case !c.settled():
		c.tellLatecomers()
		if r = c.cutOff(); r != nil {
			c.end(aborted(r.Message))
		}
		return r, r != nil, nil
	}
	c.end(nil)
	if r, err = c.monitor.Result(); err == nil {
		c.admitIgnorance(r)
		c.monitor.AddTrueError(r)
		c.ended = new(c.monitor.Ended(r))
	}
	return r, true, err
}

// settled reports whether every agent that may still bring an outcome has done so.
func (c *Coordinator) settled() bool {
	missing, leftOut := make([]bool, len(c.run.Names)), make([]bool, len(c.run.Names))
	hopeless := false
	for _, m := range c.members {
		if m.verdict == nil {
			continue
		}
		incomplete := m.verdict.Status == result.Incomplete
		hopeless = hopeless || m.verdict.Refused() || incomplete && !c.run.CanShrink()
		for _, agent := range m.verdict.Missing {
			missing[agent], leftOut[agent] = true, leftOut[agent] || !incomplete
		}
	}
	settled := true
	for _, m := range c.members {
		silence := time.Since(m.heardAt)
		down := m.call == nil || silence > c.downAfter()
		c.monitor.Presence(m.id, !down)
		given := down && (missing[m.id] || hopeless || silence > c.run.Patience()+c.downAfter())
		settled = settled && (m.verdict != nil || leftOut[m.id] || given)
	}
	return settled
}

// downAfter is several missed heartbeats.
func (c *Coordinator) downAfter() time.Duration {
	return max(3*time.Second, 8*setup.Heartbeat(c.Settings.Agents))
}

func (c *Coordinator) registered() []string {
	var names []string
	for name, m := range c.members {
		if m.call != nil {
			names = append(names, name)
		}
	}
	slices.SortFunc(names, topology.NaturalOrder)
	return names
}

func (c *Coordinator) neverBegan() *result.Result {
	present := c.registered()
	missing := slices.DeleteFunc(append([]string{}, c.Names...), func(name string) bool { return slices.Contains(present, name) })
	message := fmt.Sprintf("only %d of %d agents registered, and no other came for %s", len(present), c.Settings.Agents, c.Gathering)
	switch {
	case len(missing) > 0:
		message += ": start " + strings.Join(missing, ", ")
	case len(present) > 0:
		message += ": there are " + strings.Join(present, ", ") + "; with --expect this message names the others"
	}
	for _, name := range slices.Sorted(maps.Keys(c.unsupported)) {
		message += fmt.Sprintf("; %s was turned away because its build lacks %s", name, c.unsupported[name])
	}
	r := Unfinished(c.Settings, message, missing)
	c.ended = new(c.gathering())
	c.ended.Phase, c.ended.Status, c.ended.Message = result.Finished, r.Status, r.Message
	return r
}

// cutOff ends a run whose agents cannot reach each other. It is nil for any other.
func (c *Coordinator) cutOff() *result.Result {
	if c.Relay {
		return nil
	}
	message := c.monitor.Unreachable()
	if message == "" {
		return nil
	}
	r := Unfinished(c.run.Settings, message, nil)
	c.ended = new(c.monitor.Ended(r))
	return r
}

// Unfinished is the result of a run that never got to work.
func Unfinished(settings config.Settings, message string, missing []string) *result.Result {
	return &result.Result{
		Format: result.Format, Status: result.Incomplete, Message: message, Method: settings.Method,
		Features: []string{}, Coefficients: []float64{}, Agents: []result.Agent{}, Missing: append([]string{}, missing...),
		Settings: settings, Version: version.String(),
	}
}

// Begun reports whether the agents have been given the run.
func (c *Coordinator) Begun() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.run != nil
}

// Live returns a snapshot for the live page.
func (c *Coordinator) Live() result.Live {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.ended != nil:
		return *c.ended
	case c.monitor != nil:
		return c.monitor.Live()
	}
	return c.gathering()
}

func (c *Coordinator) gathering() result.Live {
	live := result.Live{Phase: result.Gathering, Method: c.Settings.Method, Tol: c.Settings.Tol, Expected: c.Settings.Agents}
	for _, name := range c.registered() {
		live.Agents = append(live.Agents, result.LiveAgent{Name: name, State: result.StateUp})
	}
	return live
}
