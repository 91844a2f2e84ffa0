// Package agent is a node as a process: it registers, runs over the mesh, reports and keeps checkpoints.
package agent

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/net/mesh"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/net/wire"
	"github.com/peeropt/peeropt/internal/process/monitor"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// Incomplete is the error of an agent that stops without a verdict.
type Incomplete string

func (i Incomplete) Error() string { return string(i) }

// Config is the agent's flags. Only Coordinator, Patience and Log are needed.
type Config struct {
	Coordinator, Name string
	Listen, Advertise string
	// OutboundOnly opens no port.
	OutboundOnly bool
	StateDir     string
	// Patience is how long to look for the coordinator before a run.
	Patience time.Duration
	Input    fit.Input
	Security mesh.Security
	Log      *zap.Logger
	// Finished, if set, is given the result at once. Run may go on for a while, for the neighbours' sake.
	// An error says that the result could not be stored, and becomes that of Run.
	Finished func(*result.Result, result.Live) error
	// Fit is set by a standing site: the agent takes part in that run and in no other.
	Fit *Fit
	// Launched is for an agent of peeropt run. It never restarts, and its launcher says which cell of the data was refused.
	Launched bool
}

// Fit is a run that an analyst has signed.
type Fit struct {
	ID, Analyst string
	// Run is as it must come in the assignment.
	Run []byte
	// Keep is given the outcome. If the site is restarted before the coordinator has that,
	// it comes back as Kept, and the agent does nothing but deliver it.
	Keep func(*pb.Outcome)
	Kept *pb.Outcome
}

// Agent is one process's part in one run.
type Agent struct {
	Config
	incarnation uint64
	endpoint    *mesh.Endpoint
	state       *state
	client      *client
	status      atomic.Pointer[protocol.Status]
	// locate is advertised, unless a test moves the agent.
	locate func(previous string) string

	run *setup.Run
	id  int
}

// New returns an agent that has done nothing yet.
func New(c Config) *Agent {
	a := &Agent{Config: c, incarnation: rand.Uint64() | 1}
	a.locate = a.advertised
	return a
}

// Status is the node's latest, or nil before the run. It may be called at any time.
func (a *Agent) Status() *protocol.Status { return a.status.Load() }

// Joined reports, once Run has returned, whether the agent was given its place in a run.
func (a *Agent) Joined() bool { return a.run != nil }

// Run takes part in one run. A monitor.Refusal says that flags or input were bad. When ctx ends the agent leaves.
func (a *Agent) Run(ctx context.Context) (*result.Result, error) {
	err := a.open()
	defer a.close()
	if err != nil {
		return nil, monitor.Refusal(err.Error())
	}
	host, _ := os.Hostname()
	a.Name = cmp.Or(a.Name, a.state.name(), a.defaultName(host))
	if err := setup.CheckName(a.Name); err != nil {
		return nil, monitor.Refusal(err.Error())
	}
	a.Log = a.Log.With(zap.String("agent", a.Name))
	if a.state.loaded.GetUnstored() != nil {
		return a.storeUnstored()
	}
	if !a.OutboundOnly {
		a.Log.Info("serving neighbours", zap.Stringer("listen", a.endpoint.Addr()))
	}
	a.warnOfNoPolicy()
	hello := &pb.Hello{
		Name: a.Name, Address: a.locate(""), Pid: uint32(os.Getpid()), Incarnation: a.incarnation, Source: string(a.Input.Source()),
		Support: wire.SupportTo(setup.ThisBuild()), NeedsMasks: a.Input.Policy != nil,
	}
	if a.Input.Cost != nil {
		hello.Dim = uint32(a.Input.Cost.Dim())
	}
	a.client = newClient(a, hello)
	defer a.client.close()
	assignment, err := a.register(ctx)
	if err != nil {
		return nil, err
	}
	if a.run, a.id, err = a.placeIn(assignment); err != nil {
		return nil, err
	}
	if a.Fit != nil && a.Fit.Kept != nil {
		a.client.finish(a.Fit.Kept)
		a.client.awaitDelivery(ctx)
		return nil, nil
	}
	assignment.Addresses[a.id] = a.client.address()
	return a.work(ctx, assignment)
}

func (a *Agent) open() (err error) {
	if err := a.check(); err != nil {
		return err
	}
	if a.state, err = openState(&a.Config); err != nil {
		return err
	}
	a.endpoint, err = a.listen(a.state.port())
	return err
}

func (a *Agent) close() {
	if a.endpoint != nil {
		a.endpoint.Close()
	}
	a.state.close()
}

// defaultName differs between the agents on a machine, and stays the same across restarts if the port does.
func (a *Agent) defaultName(host string) string {
	return fmt.Sprintf("%s-%d", cmp.Or(host, "agent"), cmp.Or(a.endpoint.Addr().Port, int(a.incarnation%1e6)))
}
