package e2e

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/run/result"
)

const resumed = `joined the run .*"round": [1-9]`

func TestKilledAgentReturns(t *testing.T) {
	beginSlow(t)
	for _, test := range []struct {
		name, method, graph         string
		victim                      int
		empty, moved, noCoordinator bool
	}{
		{name: "with its state", method: "unified", victim: 2},
		{name: "as the leader", method: "auto", victim: 0},
		{name: "without its state", method: "dgm-bb-c", victim: 1, empty: true, moved: true},
		{name: "as the leader without its state", method: "unified", victim: 0, empty: true},
		{name: "at a new address on a directed graph", method: "auto", graph: "directed-ring", victim: 3, moved: true},
		{name: "at a new address with no coordinator", method: "unified", victim: 2, moved: true, noCoordinator: true},
	} {
		t.Run(test.name, func(t *testing.T) {
			begin(t)
			c := newCluster(t, 4, slices.Concat(lasting[test.method], []string{"--graph", cmp.Or(test.graph, "ring")})...).start().underWay()
			old := c.agents[test.victim].address()
			if test.noCoordinator {
				c.killCoordinator()
			}
			c.agents[test.victim].kill()
			if test.moved {
				occupy(t, old)
			}
			c.agents[(test.victim+1)%4].says("link_down .*" + site(test.victim))
			if test.empty {
				c.startAgent(test.victim, "--state-dir", "")
				_ = os.Remove(c.checkpoint(test.victim))
			} else {
				c.startAgent(test.victim).says(resumed)
			}
			if address := c.agents[test.victim].address(); test.moved && address == old {
				t.Errorf("it is at %s again", address)
			}
			if test.noCoordinator {
				c.agentsConverge()
				return
			}
			r := c.converges()
			for _, kind := range []result.EventKind{result.AgentDown, result.AgentUp, result.LinkDown, result.LinkUp} {
				wantEvent(t, r, kind, site(test.victim))
			}
			if pid := r.Agents[test.victim].PID; pid != c.agents[test.victim].cmd.Process.Pid {
				t.Errorf("the result has the pid %d, which is not the new process's", pid)
			}
		})
	}
}

func (c *cluster) killAll() {
	c.t.Helper()
	c.killCoordinator()
	for _, a := range c.agents {
		a.kill()
	}
}

func TestEveryProcessIsKilledAndResumes(t *testing.T) {
	beginSlow(t)
	for method, coordinated := range map[string]bool{"auto": true, "dgm-bb-c": true, "unified": false} {
		t.Run(fmt.Sprint(method, " coordinator=", coordinated), func(t *testing.T) {
			begin(t)
			c := newCluster(t, 4, lasting[method]...).start().underWay()
			c.killAll()
			if !coordinated {
				c.startAgent(2, "--patience", "3s") // once it has stopped waiting for a coordinator, the others follow
			}
			c.startAgents()
			if coordinated {
				c.startCoordinator().says("picking up the run")
			}
			for _, a := range c.agents {
				a.says(resumed)
			}
			if coordinated {
				c.converges()
			} else {
				c.agentsConverge()
				wantNote(t, load(t, c.path(0, ".out")), "no coordinator confirmed")
			}
		})
	}
}

func TestIncompleteRunIsTakenUpAgain(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 4, slices.Concat(lasting["unified"], []string{"--patience", "5s"})...).start().underWay()
	c.agents[2].kill()
	c.endsIncomplete(2)
	c.front.target.Store(nil)
	c.start().agents[0].says(resumed)
	c.converges()
}

func TestSurvivorsCarryOn(t *testing.T) {
	beginSlow(t)
	for _, test := range []struct {
		graph, method string
		victim        int
		fallsApart    bool
	}{
		{"complete", "dgm-bb-c", 3, false},
		{"path", "unified", 2, true},
		{"star", "auto", 0, true},
	} {
		t.Run(test.graph, func(t *testing.T) {
			begin(t)
			c := newCluster(t, 5, slices.Concat(lasting[test.method], []string{"--graph", test.graph, "--patience", "6s", "--min-agents", "3"})...)
			c.start().underWay().agents[test.victim].kill()
			r := c.converges(test.victim)
			if wantEvent(t, r, result.AgentGivenUp, site(test.victim)); test.fallsApart {
				wantEvent(t, r, result.LinkAdded, "")
			}
		})
	}
}

func TestDirectedGraphCannotLoseAnAgent(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 3, slices.Concat(lasting["unified"], []string{"--graph", "directed-ring", "--patience", "4s"})...)
	c.start().underWay().agents[1].kill()
	c.endsIncomplete(1)
}

func TestEveryAgentIsLost(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 2, slices.Concat(lasting["auto"], []string{"--patience", "4s", "--tol", "0"})...).start().underWay()
	c.agents[0].kill()
	c.agents[1].kill()
	c.coordinator.exits(3)
	if r := c.result(); r.Status != result.Incomplete || !slices.Equal(r.Missing, sites(0, 1)) {
		t.Errorf("%s without %q", r.Status, r.Missing)
	}
}

func TestAgentsFinishWithoutTheCoordinator(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 4, lasting["auto"]...).start().underWay()
	c.killCoordinator()
	c.agentsConverge()
}

func TestRestartedCoordinatorPicksTheRunUp(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 4, lasting["unified"]...).start().underWay()
	// Without this agent the run cannot end before the coordinator is back.
	c.agents[3].kill()
	c.killCoordinator()
	c.startCoordinator().says("picking up the run")
	c.startAgent(3)
	c.converges()
	if rows := read(t, c.dir+"/out/metrics.csv"); !strings.Contains(rows, "\n1,") {
		t.Errorf("metrics.csv lacks the rounds before the restart:\n%.300s", rows)
	}
}

func TestLeftoverProcessesAreTurnedAway(t *testing.T) {
	beginSlow(t)
	old := newCluster(t, 2, "--tol", "0", "--delay", "50ms").start().underWay()
	old.killCoordinator()
	c := newCluster(t, 2)
	c.front = old.front
	c.startCoordinator().says(`agent "site-1" is left over from another run`)
	old.agents[1].says(`going on without the coordinator.*left over`)
	c.startAgents()
	c.converges()
}

func TestUnusableCheckpoints(t *testing.T) {
	beginSlow(t)
	t.Run("torn", func(t *testing.T) {
		begin(t)
		c := newCluster(t, 3, lasting["unified"]...).start().underWay()
		c.agents[1].kill()
		whole := read(t, c.checkpoint(1))
		write(t, c.checkpoint(1), whole[:len(whole)/2])
		c.startAgent(1).says("is damaged or cut short")
		c.converges()
		if read(t, c.checkpoint(1)+".unused-1") != whole[:len(whole)/2] {
			t.Error("the torn file was not kept")
		}
	})
	t.Run("from another run", func(t *testing.T) {
		begin(t)
		c := newCluster(t, 3)
		c.startAgents()
		c.startCoordinator("--l2", "100", "--tol", "0", "--delay", "50ms")
		c.underWay().killAll()
		c.startCoordinator()
		for i := range c.agents {
			c.startAgent(i).says("is from another run")
		}
		c.converges()
	})
	t.Run("with other data or another name", func(t *testing.T) {
		begin(t)
		c := newCluster(t, 3, lasting["auto"]...).start().underWay()
		c.agents[1].kill()
		c.startAgent(1, "--data", c.path(2, ".csv")).exits(2).says("checkpoint was made with other data")
		c.startAgent(1, "--name", "other").exits(2).says(`is that of agent "site-1"`)
		c.extra(1, "--data", c.path(2, ".csv")).exits(2).says(`"site-1" has other data than when the run began`)
		c.startAgent(1, "--name", "").says(resumed)
		c.converges()
	})
	// The old run's means and levels must not be applied to the new rows.
	t.Run("left behind while another site's data changed", func(t *testing.T) {
		begin(t)
		c := newCluster(t, 2, "--tol", "0", "--delay", "50ms").start().underWay()
		c.killAll()
		c.generate(1, 2)
		c.startAgent(0)
		c.startCoordinator().says("picking up the run")
		c.extra(1).exits(2).says("delete the agents' checkpoints")
	})
}
