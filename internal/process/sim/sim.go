// Package sim runs agents in one process over an in-memory network with a clock of its own.
// A run depends on nothing but its settings and inputs.
package sim

import (
	"container/heap"
	"context"
	"errors"
	"os"
	"slices"
	"time"

	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/process/monitor"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/setup"
	_ "github.com/peeropt/peeropt/pkg/node" // sets protocol.NewNode
)

// latency is what a message takes without --delay. Computing takes no simulated time.
const latency = 100 * time.Microsecond

// Cluster is a simulated run.
type Cluster struct {
	// Monitor may be read while the cluster runs.
	Monitor *monitor.Monitor
	// Stepped, if set before Run, is told each agent's iterate after each round.
	Stepped func(agent, round, exchanges int, x []float64)

	run    *setup.Run
	agents []*agent
	// unfinished counts the running agents that have no outcome yet.
	unfinished int
	starts     uint64
	failure    error

	now time.Duration
	// inFlight is in order of arrival, because all messages take equally long.
	inFlight []delivery
	landing  int
	timers   timers
	ready    []int
	sent     uint64
	// intercept, if set, may take a message out of the network's hands.
	intercept func(d delivery) (taken bool)
}

type delivery struct {
	at       time.Duration
	from, to int
	message  protocol.Message
}

// New returns a cluster of the run's agents. inputs has one entry for each, or is nil for a built-in problem.
func New(run *setup.Run, inputs []fit.Input) *Cluster {
	c := &Cluster{Monitor: monitor.New(run), run: run}
	for id := range run.Names {
		a := &agent{cluster: c, id: id}
		if inputs != nil {
			a.input = inputs[id]
		}
		c.agents = append(c.agents, a)
	}
	return c
}

// Run goes on until every agent has an outcome, or ctx ends.
func (c *Cluster) Run(ctx context.Context) error {
	for _, a := range c.agents {
		a.start(nil)
	}
	defer c.publish()
	published := time.Now()
	for c.advance(); c.unfinished > 0 && c.failure == nil; c.advance() {
		if err := ctx.Err(); err != nil {
			return err
		}
		if !c.tick() {
			return errors.New("the simulated agents wait for each other for ever, which is a bug in peeropt")
		}
		if time.Since(published) > 200*time.Millisecond {
			c.publish()
			published = time.Now()
		}
	}
	return c.failure
}

func (c *Cluster) publish() {
	for _, a := range c.agents {
		if a.node != nil {
			c.Monitor.Status(a.id, a.node.Status())
		}
	}
}

// tick moves the clock to the next event, and rouses the agents concerned. It is false if there is none.
func (c *Cluster) tick() bool {
	next := protocol.Never
	if c.landing < len(c.inFlight) {
		next = c.inFlight[c.landing].at
	}
	if len(c.timers) > 0 {
		next = min(next, c.timers[0].at)
	}
	if next == protocol.Never {
		return false
	}
	c.now = next
	for ; c.landing < len(c.inFlight) && c.inFlight[c.landing].at <= c.now; c.landing++ {
		a := c.agents[c.inFlight[c.landing].to]
		a.mail = append(a.mail, c.landing)
		a.rouse()
	}
	for len(c.timers) > 0 && c.timers[0].at <= c.now {
		heap.Pop(&c.timers).(timer).fire()
	}
	return true
}

func (c *Cluster) deliver(d *delivery) {
	a := c.agents[d.to]
	if a.node == nil {
		return
	}
	a.node.Deliver(d.from, &d.message)
	if d.message.Kind == protocol.Probe {
		reply, _ := a.node.Answer(&d.message)
		a.Send(d.from, &reply)
	}
	a.rouse()
}

// advance visits each roused agent once and in order, because a large cluster's time goes into cache misses.
func (c *Cluster) advance() {
	slices.Sort(c.ready)
	for _, id := range c.ready {
		a := c.agents[id]
		for _, place := range a.mail {
			c.deliver(&c.inFlight[place])
		}
		a.mail, a.roused = a.mail[:0], false
		if a.node != nil && c.now >= a.busyUntil {
			a.advance()
		}
	}
	c.ready = c.ready[:0]
	if 2*c.landing >= len(c.inFlight) {
		left := copy(c.inFlight, c.inFlight[c.landing:])
		c.inFlight, c.landing = c.inFlight[:left], 0
	}
}

func (c *Cluster) at(when time.Duration, fire func()) {
	c.sent++
	heap.Push(&c.timers, timer{when, c.sent, fire})
}

// agent is one simulated process, and its node's Transport.
type agent struct {
	cluster *Cluster
	id      int
	input   fit.Input
	node    protocol.Node // nil while the process is not running

	// mail lists the places in inFlight of the messages that have just arrived.
	mail             []int
	roused, finished bool
	// alarm is the earliest timer that is set for it.
	alarm     time.Duration
	busyUntil time.Duration
	// arriving is by sender. It is nil unless intercept makes messages arrive bit by bit.
	arriving map[int]time.Duration
}

func (a *agent) start(resume *protocol.Checkpoint) {
	c := a.cluster
	c.starts++
	config := protocol.Config{
		Run: c.run, ID: a.id, Input: a.input, Incarnation: kernel.Scramble(c.starts), Transport: a, Resume: resume,
		Sampled:  func(s protocol.Sample) { c.Monitor.Sample(a.id, s) },
		Happened: func(e protocol.Event) { c.Monitor.Event(a.id, e) },
	}
	if c.Stepped != nil {
		config.Stepped = func(round, exchanges int, x []float64) { c.Stepped(a.id, round, exchanges, x) }
	}
	a.node, a.alarm, a.finished = protocol.NewNode(config), protocol.Never, false
	c.unfinished++
	a.rouse()
}

func (a *agent) rouse() {
	if !a.roused {
		a.roused, a.cluster.ready = true, append(a.cluster.ready, a.id)
	}
}

func (a *agent) advance() {
	c := a.cluster
	wake := a.node.Advance()
	if wake <= c.now {
		wake = c.now + latency // an agent without links must not stop the clock
	}
	if wake < a.alarm {
		a.alarm = wake
		c.at(wake, func() {
			if a.alarm == wake {
				a.alarm = protocol.Never
				a.rouse()
			}
		})
	}
	if _, err := a.node.Done(); err != nil {
		c.failure = err
	}
	if outcome := a.node.Outcome(); outcome != nil && !a.finished {
		a.finished = true
		c.unfinished--
		c.Monitor.Finish(a.id, os.Getpid(), outcome)
	}
}

func (a *agent) Now() time.Duration { return a.cluster.now }

func (a *agent) Alive(id int) bool { return a.cluster.agents[id].node != nil }

func (a *agent) Arriving(from int) time.Duration { return a.arriving[from] }

func (a *agent) Send(to int, m *protocol.Message) int {
	c, settings := a.cluster, &a.cluster.run.Settings
	c.sent++
	if settings.Lose > 0 && float64(kernel.Scramble(kernel.Scramble(settings.Seed)+c.sent)>>11)*0x1p-53 < settings.Lose {
		return size(m)
	}
	m.Values.Retain()
	c.inFlight = append(c.inFlight, delivery{c.now + latency + time.Duration(settings.Delay), a.id, to, *m})
	if last := len(c.inFlight) - 1; c.intercept != nil && c.intercept(c.inFlight[last]) {
		c.inFlight = c.inFlight[:last]
	}
	return size(m)
}
