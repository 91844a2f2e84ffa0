package coordinator

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/process/monitor"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// digest identifies the flags as typed, with the files that they name.
func digest(s *config.Settings) string {
	hash := sha256.New()
	_ = json.NewEncoder(hash).Encode(s) // checked settings always encode
	for _, path := range []string{s.Graph, s.Schedule} {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			content, _ := os.ReadFile(path) // building the network reports the error
			hash.Write(content)
		}
	}
	return hex.EncodeToString(hash.Sum(nil))
}

func (c *Coordinator) admit(ctx context.Context, this *call) error {
	hello := this.hello
	if hello == nil {
		return refused("an agent must begin with Hello")
	}
	if err := setup.CheckName(hello.Name); err != nil {
		return refused(err.Error())
	}
	if _, _, err := net.SplitHostPort(hello.Address); err != nil {
		return refused(fmt.Sprintf("agent %q: --advertise: %v", hello.Name, err))
	}
	if err := c.Security.Authenticate(ctx, hello.Name); err != nil {
		return refused(err.Error())
	}
	var remembered *setup.Run
	if hello.Remembered != nil {
		var err error
		if remembered, err = setup.Decode(hello.Remembered.Run); err != nil || len(hello.Remembered.Addresses) != len(remembered.Names) {
			return leftOver(hello.Name)
		}
	}
	// A name that is taken may belong to a process that died unnoticed. Its next heartbeat, or the lack of one, tells.
	for arrived := time.Now(); ctx.Err() == nil; time.Sleep(20 * time.Millisecond) {
		if decided, err := c.register(this, remembered, arrived); decided {
			return err
		}
	}
	return errGone
}

func leftOver(name string) error {
	return status.Errorf(codes.FailedPrecondition,
		"agent %q is left over from another run: stop it and start it again, or give this coordinator that run's flags", name)
}

func (c *Coordinator) register(this *call, remembered *setup.Run, arrived time.Time) (decided bool, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.notePause()
	name := this.hello.Name
	if remembered != nil && (c.run != nil && remembered.ID != c.run.ID || c.run == nil && !c.couldBe(remembered)) {
		return true, leftOver(name)
	}
	if err := c.welcome(this, cmp.Or(c.run, remembered)); err != nil {
		return true, err
	}
	m := c.members[name]
	if m != nil && m.call != nil {
		if old := m.call.hello; old.Incarnation != this.hello.Incarnation {
			duplicate := refused(fmt.Sprintf("two agents are named %q, at %s and %s: give each its own --name", name, old.Address, this.hello.Address))
			if m.heardAt.After(arrived.Add(100 * time.Millisecond)) {
				return true, duplicate
			}
			if time.Since(m.heardAt) < c.downAfter() {
				return false, nil
			}
			m.call.drop(duplicate)
		}
		m.call.drop(errGone)
	}
	if m == nil {
		m = &member{}
		c.members[name] = m
	}
	// An agent that keeps restarting must not keep the others waiting for ever.
	if len(c.members) > c.most {
		c.most, c.registeredAt = len(c.members), time.Now()
	}
	m.call, m.heardAt, m.seenToStop = this, time.Now(), false
	c.Log.Info("agent registered", zap.String("agent", name), zap.String("address", this.hello.Address))

	switch {
	case c.run != nil:
		c.rejoin(m)
	case remembered != nil:
		c.Log.Info("picking up the run that the agents remember")
		c.begin(cmp.Or(c.Signed, remembered), this.hello.Remembered.Addresses, true)
	case len(c.registered()) == c.Settings.Agents:
		c.failure = c.beginNew()
		c.wake()
	default:
		this.tell(waiting())
	}
	return true, nil
}

// couldBe reports whether an agent's run is the one that this coordinator was started for.
func (c *Coordinator) couldBe(run *setup.Run) bool {
	if c.Signed != nil {
		return run.ID == c.Signed.ID
	}
	return strings.TrimPrefix(run.Asked, askedMark) == c.asked && (c.Names == nil || slices.Equal(c.Names, run.Names))
}

// welcome says why there is no place for an agent. run is nil if it is yet to be made.
func (c *Coordinator) welcome(this *call, run *setup.Run) error {
	switch hello := this.hello; {
	case c.run != nil && !slices.Contains(c.run.Names, hello.Name):
		return refused(fmt.Sprintf("agent %q is not one of the %d agents with which the run began", hello.Name, len(c.run.Names)))
	case c.run != nil && (config.Source(hello.Source) != c.run.Source || c.run.Source == config.OwnCost && int(hello.Dim) != c.run.Dim):
		return refused(fmt.Sprintf("agent %q has %s, which is not what the run began with", hello.Name, brings(hello)))
	case c.run != nil && c.run.Digests != nil && c.run.Digests[slices.Index(c.run.Names, hello.Name)] != this.digest:
		return refused(fmt.Sprintf("agent %q has other data than when the run began: give it that data, "+
			"or stop all processes and delete the agents' checkpoints to begin afresh", hello.Name))
	case c.Names != nil && !slices.Contains(c.Names, hello.Name):
		return refused(fmt.Sprintf("agent %q is not among those that --expect names", hello.Name))
	}
	return c.checkSupport(this, run)
}

func brings(hello *pb.Hello) string {
	switch config.Source(hello.Source) {
	case config.Data:
		return "--data"
	case config.OwnCost:
		return fmt.Sprintf("its own cost of dimension %d", hello.Dim)
	case config.BuiltIn:
		return "no --data"
	}
	return "an input of an unknown kind"
}

func (c *Coordinator) beginNew() error {
	names := c.Names
	if c.Signed != nil {
		c.begin(c.Signed, make([]string, len(names)), false)
		return nil
	}
	if names == nil {
		names = c.registered()
	}
	first, settings := c.members[names[0]].call.hello, c.Settings
	for _, name := range names {
		hello := c.members[name].call.hello
		if settings.Mask = settings.Mask || hello.NeedsMasks; brings(hello) != brings(first) {
			return fmt.Errorf("agent %q has %s, but agent %q has %s", name, brings(hello), first.Name, brings(first))
		}
	}
	run, err := setup.New(settings, config.Source(first.Source), names, int(first.Dim))
	if err != nil {
		return err
	}
	run.ID, run.Asked = rand.Text(), askedMark+c.asked
	if !c.agreeOnProtocol(run) {
		for _, m := range c.members {
			m.call.tell(waiting())
		}
		return nil
	}
	if first := c.members[names[0]].call; first.digest != "" && !settings.Mask {
		for _, name := range names {
			run.Digests = append(run.Digests, c.members[name].call.digest)
		}
	}
	c.begin(run, make([]string, len(names)), false)
	return nil
}

func (c *Coordinator) begin(run *setup.Run, addresses []string, underWay bool) {
	c.run, c.addresses, c.monitor = run, addresses, monitor.New(run)
	if c.runJSON = c.SignedJSON; c.Signed == nil {
		c.runJSON, _ = json.Marshal(run) // it was checked, or read from JSON
	}
	early := c.members
	c.members = map[string]*member{}
	for id, name := range run.Names {
		c.members[name] = &member{id: id, heardAt: time.Now()}
	}
	for name, m := range early {
		if m.call == nil {
			continue
		}
		if err := c.welcome(m.call, run); err != nil {
			m.call.drop(err)
			continue
		}
		c.members[name].call, m.call.late = m.call, underWay || c.Resumed
		c.addresses[c.members[name].id] = m.call.hello.Address
	}
	assignment := c.assignment(underWay)
	for _, m := range c.members {
		if m.call != nil {
			m.call.tell(assignment)
		}
	}
}

func (c *Coordinator) assignment(underWay bool) *pb.FromCoordinator {
	revocations, err := c.Security.Revocations()
	if err != nil {
		c.Log.Warn(err.Error())
	}
	return &pb.FromCoordinator{Body: &pb.FromCoordinator_Assignment{Assignment: &pb.Assignment{
		Run: c.runJSON, Addresses: slices.Clone(c.addresses), UnderWay: underWay, Relay: c.Relay, Revocations: revocations,
	}}}
}

func (c *Coordinator) rejoin(m *member) {
	address := m.call.hello.Address
	moved := c.addresses[m.id] != address
	c.addresses[m.id] = address
	// Only an incomplete run can be taken up again. A supervisor may well restart an agent that has finished.
	if m.verdict != nil && m.verdict.Status == result.Incomplete {
		m.verdict = nil
	}
	m.call.late = true
	m.call.tell(c.assignment(true))
	for _, other := range c.members {
		if moved && other != m && other.call != nil {
			other.call.tell(&pb.FromCoordinator{Body: &pb.FromCoordinator_Moved{Moved: &pb.Moved{Agent: uint32(m.id), Address: address}}})
		}
	}
}
