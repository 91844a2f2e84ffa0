package sim

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/peeropt/peeropt/internal/protocol"
)

// havoc injects accidents into a cluster.
type havoc struct {
	*Cluster
	r   *rand.Rand
	log []string

	// due lists the faults to come, by the count of messages at which each begins.
	due      []trigger
	messages int

	cuts               map[[2]int]int
	frozenUntil        []time.Duration
	losing, confusing  int
	saved              []*protocol.Checkpoint
	departed           []int
	decided, lateDeath bool
	// metric counts the refreshes so far. refreshed, if set, is called as each begins to spread.
	metric    int
	refreshed func()
	// resumed counts the restarts from a checkpoint with a refreshed metric.
	resumed int
}

type trigger struct {
	messages int
	begin    func()
}

func newHavoc(c *Cluster, r *rand.Rand) *havoc {
	h := &havoc{Cluster: c, r: r, cuts: map[[2]int]int{}, frozenUntil: make([]time.Duration, len(c.agents)), saved: make([]*protocol.Checkpoint, len(c.agents))}
	c.intercept = h.tamper
	return h
}

func (h *havoc) after(messages int, begin func()) {
	h.due = append(h.due, trigger{messages, begin})
	slices.SortStableFunc(h.due, func(a, b trigger) int { return a.messages - b.messages })
}

func (h *havoc) note(format string, args ...any) {
	h.log = append(h.log, fmt.Sprintf("%v: ", h.now)+fmt.Sprintf(format, args...))
}

func (h *havoc) tamper(d delivery) (taken bool) {
	for h.messages++; len(h.due) > 0 && h.due[0].messages <= h.messages; h.due = h.due[1:] {
		h.at(h.now, h.due[0].begin)
	}
	if metric := int(d.message.MetricRank >> 32); metric > h.metric && h.refreshed != nil {
		h.metric = metric
		h.refreshed()
	}
	h.decided = h.decided || d.message.Decided || d.message.Kind == protocol.Bye
	switch {
	case h.cuts[[2]int{d.from, d.to}] > 0 || h.losing > 0 && h.r.Float64() < 0.3:
		return true
	case h.frozenUntil[d.to] > h.now:
		h.at(max(h.frozenUntil[d.to], d.at), func() { h.deliver(&d) })
		return true
	case h.confusing == 0 || h.r.Float64() > 0.2:
		return false
	}
	original := d.message.Values
	original.Retain()
	if original != nil && h.r.IntN(3) == 0 {
		d.message.Values = protocol.NewVector(len(original.Data) + h.r.IntN(2))
		if clear(d.message.Values.Data); len(d.message.Values.Data) == len(original.Data) {
			d.message.Values.Data[0] = math.NaN()
		}
	}
	// The copy comes late, and half of the time instead of the original.
	h.at(d.at+time.Duration(h.r.Int64N(int64(50*latency))), func() { h.deliver(&d) })
	return h.r.IntN(2) == 0
}

func (h *havoc) during(duration time.Duration, change func(by int)) {
	change(1)
	h.at(h.now+duration, func() { change(-1) })
}

func (h *havoc) cut(duration time.Duration, arcs ...[2]int) {
	h.note("no message passes %v for %v", arcs, duration)
	h.during(duration, func(by int) {
		for _, arc := range arcs {
			h.cuts[arc] += by
		}
	})
}

// kill reports whether there was a process to kill.
func (h *havoc) kill(a *agent) bool {
	if a.node == nil || a.finished {
		return false
	}
	h.lateDeath = h.lateDeath || h.decided
	a.node = nil
	return true
}

// crash restarts an agent from its latest state, from an older one, or from nothing.
func (h *havoc) crash(a *agent, duration time.Duration) {
	kind := h.r.IntN(3)
	resume := []*protocol.Checkpoint{nil, h.saved[a.id], nil}[kind]
	if kind == 2 && a.node != nil {
		resume = a.node.Checkpoint()
	}
	if h.kill(a) {
		h.note("agent %d is killed for %v, and keeps %s", a.id, duration, []string{"nothing", "an old checkpoint", "its state"}[kind])
		h.at(h.now+duration, func() {
			if h.unfinished--; resume != nil && resume.Metric != nil {
				h.resumed++
			}
			a.start(resume)
		})
	}
}

func (h *havoc) depart(a *agent) {
	if h.kill(a) {
		h.note("agent %d leaves for good", a.id)
		h.departed = append(h.departed, a.id)
		h.unfinished--
	}
}

func (h *havoc) checkpoint() {
	for _, a := range h.agents {
		if a.node != nil {
			h.saved[a.id] = a.node.Checkpoint()
		}
	}
}

// stall stops an agent's rounds. A frozen one does not answer probes either.
func (h *havoc) stall(a *agent, duration time.Duration, frozen bool) {
	h.note("agent %d stalls for %v (frozen: %v)", a.id, duration, frozen)
	if a.busyUntil = max(a.busyUntil, h.now+duration); frozen {
		h.frozenUntil[a.id] = a.busyUntil
	}
	h.at(a.busyUntil, a.rouse)
}

// anyFault begins one fault, which heals within duration.
func (h *havoc) anyFault(duration time.Duration) {
	a := h.agents[h.r.IntN(len(h.agents))]
	if h.r.IntN(4) == 0 {
		a = h.agents[0] // the first leader
	}
	neighbours := h.run.Network.Neighbours(a.id)
	peer := neighbours[h.r.IntN(len(neighbours))]
	switch h.r.IntN(10) {
	case 0:
		h.cut(duration, [2]int{a.id, peer})
	case 1:
		h.cut(duration, [2]int{a.id, peer}, [2]int{peer, a.id})
	case 2:
		var arcs [][2]int
		order := h.r.Perm(len(h.agents))
		side := 1 + h.r.IntN(len(order)-1)
		for _, i := range order[:side] {
			for _, j := range order[side:] {
				arcs = append(arcs, [2]int{i, j}, [2]int{j, i})
			}
		}
		h.cut(duration, arcs...)
	case 3:
		h.note("messages are lost for %v", duration)
		h.during(duration, func(by int) { h.losing += by })
	case 4:
		h.note("messages come late, twice or garbled for %v", duration)
		h.during(duration, func(by int) { h.confusing += by })
	case 5, 6:
		h.crash(a, duration)
	case 7:
		for _, each := range h.agents {
			h.crash(each, time.Duration(1+h.r.Int64N(int64(duration))))
		}
	default:
		h.stall(a, duration, h.r.IntN(2) == 0)
	}
}
