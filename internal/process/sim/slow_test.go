package sim

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
)

// slowArc carries one direction of a link at a limited rate, in order, and shows transfers as the mesh does.
type slowArc struct {
	*Cluster
	from, to int
	queue    []delivery
	// crossed is how many bytes of the first message have arrived.
	crossed int
	// stall interrupts the first long message, half way through.
	stall   time.Duration
	longest time.Duration
}

const (
	slowTimeout  = 200 * time.Millisecond
	slowStep     = slowTimeout / 8
	bytesPerStep = 200
)

func throttle(c *Cluster, from, to int) *slowArc {
	a := &slowArc{Cluster: c, from: from, to: to}
	c.agents[to].arriving = map[int]time.Duration{}
	c.intercept = func(d delivery) bool {
		if d.from != from || d.to != to {
			return false
		}
		a.queue = append(a.queue, d)
		return true
	}
	c.at(slowStep, a.step)
	return a
}

func (a *slowArc) step() {
	pause, whole := slowStep, false
	for a.crossed += bytesPerStep; len(a.queue) > 0 && a.crossed >= size(&a.queue[0].message); a.queue = a.queue[1:] {
		a.crossed -= size(&a.queue[0].message)
		a.longest, whole = max(a.longest, a.now-a.queue[0].at), true
		a.deliver(&a.queue[0])
	}
	if receiver := a.agents[a.to]; len(a.queue) == 0 {
		a.crossed = 0
	} else if !whole {
		receiver.arriving[a.from] = a.now
		reply, _ := receiver.node.Answer(&protocol.Message{Kind: protocol.Probe})
		reply.Receiving = true
		receiver.Send(a.from, &reply)
		if a.crossed > 20*bytesPerStep {
			pause, a.stall = pause+a.stall, 0
		}
	}
	a.at(a.now+pause, a.step)
}

// One link of a long graph takes several times --patience over each Hessian.
func TestATransferOutlastsEveryTimer(t *testing.T) {
	const patience = 4 * slowTimeout
	data := drawSites(rand.New(rand.NewPCG(1, 1)), 7, 60, 100, "squares", unitScale, 0)
	optimum := data.optimum(t, "squares", 1)
	for _, test := range []struct {
		graph    string
		from, to int
		stall    time.Duration
	}{{"path", 6, 5, 0}, {"path", 1, 0, 0}, {"directed-ring", 3, 4, 0}, {"path", 4, 3, 2 * slowTimeout}} {
		t.Run(fmt.Sprint(test), func(t *testing.T) {
			s := config.Settings{Graph: test.graph, L2: 1, Tol: 1e-8, LinkTimeout: config.Duration(slowTimeout), Patience: config.Duration(patience)}
			c := clusterOf(t, s, data.inputs(t))
			arc := throttle(c, test.from, test.to)
			arc.stall = test.stall
			r, _ := outcomeOf(t, c)
			if requireOptimum(t, r, optimum); arc.longest < 3*patience {
				t.Errorf("no message took longer than %s", arc.longest)
			}
			if fell := len(r.Events) > 0; fell != (test.stall > 0) {
				t.Errorf("the events are %v", r.Events)
			}
		})
	}
}

func TestAdviceForLinksThatKeepFallingSilentWorks(t *testing.T) {
	const outage = 300 * time.Millisecond
	run := func(timeout time.Duration) *result.Result {
		s := config.Settings{Agents: 4, Graph: "path", Method: "auto", Drop: new(0.0), Tol: 1e-8, LinkTimeout: config.Duration(timeout), Patience: config.Duration(2 * time.Second)}
		c := clusterOf(t, s, nil)
		// What crosses the middle link arrives in bursts, with nothing in between.
		c.intercept = func(d delivery) bool {
			if d.from+d.to != 3 {
				return false
			}
			c.at((c.now/outage+1)*outage, func() { c.deliver(&d) })
			return true
		}
		r, _ := outcomeOf(t, c)
		return r
	}
	requireEnding(t, run(outage/10), result.Incomplete, "raise --link-timeout")
	requireEnding(t, run(2*outage), result.Converged)
}
