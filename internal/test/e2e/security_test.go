package e2e

import (
	"path/filepath"
	"strings"
	"testing"
)

// secure gives the cluster certificates, and returns their folder.
func (c *cluster) secure() string {
	c.t.Helper()
	dir := filepath.Join(c.dir, "certs")
	args := []string{"certs", "--out", dir}
	for i := range c.agents {
		args = append(args, site(i))
	}
	peeropt(c.t, args...).exits(0)
	c.flags, c.agentFlags = append(c.flags, "--tls-dir", dir), append(c.agentFlags, "--tls-dir", dir)
	return dir
}

func TestMutualTLS(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 3, lasting["auto"]...)
	own, foreign := c.secure(), newCluster(t, 1).secure()
	c.startCoordinator()
	for _, dir := range []string{"", foreign} {
		c.extra(0, "--tls-dir", dir, "--patience", "1s").exits(3).says("could not be reached")
		peeropt(t, "health", "--tls-dir", dir, c.front.address).exits(1)
	}
	c.extra(0, "--tls-dir", filepath.Join(own, site(1))).exits(2).says(`belongs to site "site-1"`)
	if strings.Contains(c.coordinator.stderr.String(), "agent registered") {
		t.Error("a stranger was registered")
	}
	peeropt(t, "health", "--tls-dir", filepath.Join(own, "coordinator"), c.front.address).exits(0)

	relays := c.behindRelays()
	c.underWay().agents[2].kill()
	relays[2].target.Store(nil)
	peeropt(t, "health", "--tls-dir", filepath.Join(own, site(1)), relays[1].address).exits(0)
	c.startAgent(2, "--name", "", "--tls-dir", filepath.Join(own, site(2)))
	c.converges()
	for _, r := range append(relays, c.front) {
		if strings.Contains(r.traffic.String(), "outcome") {
			t.Error("a column's name travelled in the clear")
		}
	}
}

func TestRunUnderTLS(t *testing.T) {
	begin(t)
	c := newCluster(t, 2)
	c.secure()
	c.local("run").start().exits(0)
	c.wantOptimum(c.result())
}

func TestListeningBeyondLoopbackIsRefused(t *testing.T) {
	begin(t)
	c := newCluster(t, 1)
	for _, p := range []*process{
		c.extra(0, "--listen", ":0"),
		c.extra(0, "--http", "0.0.0.0:0"),
		peeropt(t, "coordinator", "--agents", "2", "--listen", "0.0.0.0:0"),
		peeropt(t, "run", "--http", "0.0.0.0:0"),
	} {
		p.exits(2).says("is open to other machines: give --tls-dir, or --insecure")
	}
}
