package e2e

import (
	"slices"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/run/result"
)

func TestAnyStartOrder(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 3)
	c.startAgent(2).says("cannot reach the coordinator")
	c.startCoordinator().says("registered .*site-2")
	c.startAgent(0)
	c.coordinator.says("registered .*site-0")
	c.startAgent(1)
	for i, a := range c.converges().Agents {
		if a.Name != site(i) || a.PID != c.agents[i].cmd.Process.Pid || a.Rows != rowsPerSite {
			t.Errorf("agent %d is %+v", i, a)
		}
	}
}

func TestAgentRestartsBeforeTheRun(t *testing.T) {
	begin(t)
	c := newCluster(t, 2)
	c.startCoordinator()
	c.startAgent(0)
	c.coordinator.says("registered .*site-0")
	c.agents[0].kill()
	c.startAgent(0)
	c.coordinator.says("(?s)registered .*registered ")
	c.startAgent(1)
	c.converges()
}

// behindRelays starts the agents so that all their links pass relays.
func (c *cluster) behindRelays() (relays []*relay) {
	c.t.Helper()
	for i := range c.agents {
		r := newRelay(c.t)
		// Another process may take the port before the agent does.
		for served := false; !served; {
			address := freePort(c.t)
			a := c.startAgent(i, "--listen", address, "--advertise", r.address)
			served = a.says(`serving neighbours|--listen`) != "--listen"
			r.target.Store(&address)
		}
		relays = append(relays, r)
	}
	return relays
}

func TestAdvertiseDiffersFromListen(t *testing.T) {
	begin(t)
	c := newCluster(t, 2)
	relays := c.behindRelays()
	c.startCoordinator()
	c.converges()
	if traffic := relays[0].traffic.String() + relays[1].traffic.String(); !strings.Contains(traffic, "outcome") {
		t.Error("the columns were not agreed by way of the advertised addresses")
	}
}

func TestBlackholeHeals(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 4, lasting["unified"]...)
	relays := c.behindRelays()
	c.startCoordinator()
	c.underWay()
	for _, r := range relays {
		r.stall.Lock()
	}
	for _, a := range c.agents {
		a.reaches("links_down", 2)
	}
	for _, r := range relays {
		r.stall.Unlock()
	}
	wantEvent(t, c.converges(), result.LinkUp, "")
}

// An agent behind a firewall makes all its links itself, though it has the higher number.
func TestUnreachableAgentCallsOut(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 3)
	c.startAgent(2, "--advertise", newRelay(t).address)
	c.start().converges()
}

func TestAgentThatNeverStartsIsNamed(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 3, "--expect", "site-0,site-1,site-2", "--patience", "5s")
	for i := range 2 {
		c.startAgent(i).says("metrics at")
	}
	c.startCoordinator().exits(3)
	if r := c.result(); r.Status != result.Incomplete || !slices.Equal(r.Missing, sites(2)) {
		t.Errorf("%s without %q", r.Status, r.Missing)
	}
	for _, a := range c.agents[:2] {
		a.exits(3).says("start site-2")
	}
}

func TestCoordinatorThatNeverStartsIsNamed(t *testing.T) {
	begin(t)
	c := newCluster(t, 1)
	c.startAgent(0, "--patience", "300ms").exits(3).says(c.front.address + " could not be reached")
}

func TestStrangersAreTurnedAway(t *testing.T) {
	begin(t)
	c := newCluster(t, 2, "--expect", "site-0,site-1")
	c.startCoordinator()
	c.startAgent(0)
	c.coordinator.says("registered .*site-0")
	c.extra(0).exits(2).says(`two agents are named "site-0"`)
	c.extra(1, "--name", "west").exits(2).says(`"west" is not among those that --expect names`)
	c.extra(1, "--state-dir", c.path(0, ".state")).exits(2).says("is in use by another agent")
	c.startAgent(1)
	c.converges()
}

func TestMismatchStopsEveryProcess(t *testing.T) {
	begin(t)
	const secret = "Rumpelstiltskin"
	for _, test := range []struct{ name, rows, want string }{
		{"missing column", "age,mass,outcome\n1,2,0\n2,1,1\n", `site-1.*"dose"|"dose".*site-1`},
		{"text for numbers", "age,dose,mass,outcome\n1,low,2,0\n2,low,1,1\n", `site-1.*"dose"|"dose".*site-1`},
		{"bad cell", "age,dose,mass,outcome\n1,1,2,0\n2,2,1,1\n3," + secret + ",1,1\n", `site-1.*line 4.*"dose"`},
		{"no data", "", `"site-1" has no --data`},
	} {
		t.Run(test.name, func(t *testing.T) {
			begin(t)
			c := newCluster(t, 3)
			if write(t, c.path(1, ".csv"), test.rows); test.rows == "" {
				c.startAgent(1, "--data", "")
			}
			c.start().coordinator.exits(2).says(test.want)
			message := c.coordinator.says(`(?m)^coordinator: (.*)$`)
			for i, a := range c.agents {
				if own := a.exits(2).says(`(?m)^agent: (.*)$`); own != message {
					t.Errorf("%s says %q, and the coordinator %q", site(i), own, message)
				}
				if told := strings.Contains(a.stderr.String(), secret); told != (i == 1 && strings.Contains(test.rows, secret)) {
					t.Errorf("%s shows the cell: %t", site(i), told)
				}
			}
			if strings.Contains(c.front.traffic.String(), secret) {
				t.Error("the cell reached the coordinator")
			}
		})
	}
}
