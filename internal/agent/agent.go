// Package agent is a node as a process: it registers, runs over the mesh, reports and keeps checkpoints.
package agent

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/peeropt/peeropt/internal/mesh"
	"github.com/peeropt/peeropt/internal/monitor"
	"github.com/peeropt/peeropt/internal/node"
	"github.com/peeropt/peeropt/internal/pb"
	"github.com/peeropt/peeropt/internal/result"
	"github.com/peeropt/peeropt/internal/setup"
)

// Incomplete is the error of an agent that stops without a verdict.
type Incomplete string

func (i Incomplete) Error() string { return string(i) }

// Config is the agent's flags. Only Coordinator, Patience and Log are needed.
type Config struct {
	Coordinator, Name string
	Listen, Advertise string
	StateDir          string
	// Patience is how long to look for the coordinator before a run.
	Patience time.Duration
	Input    node.Input
	Security mesh.Security
	Log      *zap.Logger
	// Finished, if set, is given the result at once. Run may go on for a while, for the neighbours' sake.
	Finished func(*result.Result, result.Live)
	// Launched is for an agent of peeropt run. It never restarts, and its launcher says which cell of the data was refused.
	Launched bool
}

// Agent is one process's part in one run.
type Agent struct {
	Config
	incarnation uint64
	endpoint    *mesh.Endpoint
	state       *state
	client      *client
	status      atomic.Pointer[node.Status]

	run *setup.Run
	id  int
}

// New returns an agent that has done nothing yet.
func New(c Config) *Agent { return &Agent{Config: c, incarnation: rand.Uint64() | 1} }

// Status is the node's latest, or nil before the run. It may be called at any time.
func (a *Agent) Status() *node.Status { return a.status.Load() }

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
	a.Log.Info("serving neighbours", zap.Stringer("listen", a.endpoint.Addr()))
	hello := &pb.Hello{
		Name: a.Name, Address: a.advertised(), Pid: uint32(os.Getpid()), Incarnation: a.incarnation, Source: string(a.Input.Source()),
		Support: &pb.Support{Protocol: setup.CurrentProtocol},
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
	if a.run, err = setup.Decode(assignment.Run); err != nil {
		return nil, err
	}
	if a.id = slices.Index(a.run.Names, a.Name); a.id < 0 || len(assignment.Addresses) != len(a.run.Names) || a.run.Source != a.Input.Source() {
		return nil, errors.New("the run that was handed out has no place for this agent")
	}
	assignment.Addresses[a.id] = hello.Address
	return a.work(ctx, assignment)
}

func (a *Agent) open() (err error) {
	if _, port, err := net.SplitHostPort(a.Coordinator); err != nil || !isPort(port) || port == "0" {
		return fmt.Errorf("--coordinator %q must be a host and a port, such as 127.0.0.1:7700", a.Coordinator)
	}
	if host, port := splitAdvertise(a.Advertise); !isPort(port) || strings.ContainsAny(host, "/ ") {
		return fmt.Errorf("--advertise %q must be a host, a port or both, such as north.example.org:7701", a.Advertise)
	}
	if a.state, err = openState(&a.Config); err != nil {
		return err
	}
	address := a.Listen
	if host, _, _ := net.SplitHostPort(a.Coordinator); address == "" && isLoopback(host) {
		address = "127.0.0.1:0"
	} else if address == "" {
		address = ":0"
	}
	// At its old port an agent can be found even if every process has restarted and there is no coordinator.
	if host, port, _ := net.SplitHostPort(address); port == "0" && a.state.port() != 0 {
		if a.endpoint, err = mesh.Open(net.JoinHostPort(host, strconv.Itoa(a.state.port())), a.Security); err == nil {
			return nil
		}
	}
	a.endpoint, err = mesh.Open(address, a.Security)
	return err
}

func (a *Agent) close() {
	if a.endpoint != nil {
		a.endpoint.Close()
	}
	a.state.close()
}

func isLoopback(host string) bool {
	return host == "" || host == "localhost" || net.ParseIP(host).IsLoopback()
}

func isPort(text string) bool {
	_, err := strconv.ParseUint(text, 10, 16)
	return err == nil
}

// splitAdvertise gives an empty host and port 0 for the parts that say nothing.
func splitAdvertise(address string) (host, port string) {
	host, port, err := net.SplitHostPort(address)
	switch {
	case isPort(address):
		port = address
	case err != nil:
		host = strings.Trim(address, "[]")
	}
	if net.ParseIP(host).IsUnspecified() {
		host = ""
	}
	return host, cmp.Or(port, "0")
}

// defaultName differs between the agents on a machine, and stays the same across restarts if the port does.
func (a *Agent) defaultName(host string) string {
	return fmt.Sprintf("%s-%d", cmp.Or(host, "agent"), a.endpoint.Addr().Port)
}

// advertised completes --advertise from the address that is listened on.
func (a *Agent) advertised() string {
	host, port := splitAdvertise(a.Advertise)
	listening := a.endpoint.Addr()
	if port == "0" {
		port = strconv.Itoa(listening.Port)
	}
	switch {
	case host != "":
	case listening.IP.IsUnspecified():
		host = ownAddress(a.Coordinator)
	default:
		host = listening.IP.String()
	}
	return net.JoinHostPort(host, port)
}

// ownAddress is this machine's address on the way to the coordinator or, if that is not known yet, its first.
func ownAddress(coordinator string) string {
	// Dialling UDP looks up the route and sends nothing.
	if conn, err := net.DialTimeout("udp", coordinator, 2*time.Second); err == nil {
		defer conn.Close()
		return conn.LocalAddr().(*net.UDPAddr).IP.String()
	}
	addresses, _ := net.InterfaceAddrs() // without any, only loopback is left
	for _, address := range addresses {
		if network, ok := address.(*net.IPNet); ok && network.IP.IsGlobalUnicast() {
			return network.IP.String()
		}
	}
	return "127.0.0.1"
}

// resumeAlone is how long an agent with a checkpoint waits to hear whether its run is still the current one.
const resumeAlone = 2 * time.Second

// register returns the run to take part in: the coordinator's, or in its absence the checkpoint's.
func (a *Agent) register(ctx context.Context) (*pb.Assignment, error) {
	remembered := a.state.assignment()
	a.client.start(remembered)
	timeout := time.NewTimer(a.Patience)
	if remembered != nil {
		timeout.Reset(resumeAlone)
	}
	defer timeout.Stop()
	for {
		select {
		case assignment := <-a.client.assigned:
			return assignment, nil
		case connected := <-a.client.connected:
			// While it answers, the coordinator bounds the wait.
			if timeout.Stop(); !connected {
				timeout.Reset(a.Patience)
			}
		case err := <-a.client.ended:
			if !errors.Is(err, errOtherRun) || remembered == nil {
				return nil, cmp.Or(err, error(Incomplete("the run ended before this agent joined it")))
			}
			if err := a.state.setAside("is from another run"); err != nil {
				return nil, err
			}
			return a.register(ctx)
		case <-timeout.C:
			if remembered != nil {
				a.Log.Warn("resuming from the checkpoint without the coordinator")
				return remembered, nil
			}
			return nil, Incomplete(fmt.Sprintf("--coordinator %s could not be reached for %s: %s", a.Coordinator, a.Patience, a.client.lastFailure()))
		case <-ctx.Done():
			return nil, Incomplete("stopped before the run began")
		}
	}
}
