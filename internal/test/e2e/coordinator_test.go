package e2e

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/peeropt/peeropt/internal/process/checkpoint"
)

func TestAgentsOutlastACoordinatorWithWrongFlags(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 3, lasting["unified"]...).start().underWay()
	// Without this agent the run cannot end meanwhile.
	c.agents[2].kill()
	c.killCoordinator()
	c.startCoordinator("--l2", "100")
	for _, a := range c.agents[:2] {
		a.says("going on without the coordinator")
	}
	c.killCoordinator()
	c.startCoordinator().says("picking up the run")
	c.startAgent(2)
	c.converges()
}

func TestAgentsStartedBeforeANewCoordinatorFitItsModel(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 3)
	c.startAgents()
	c.startCoordinator("--l2", "100", "--tol", "0", "--delay", "50ms")
	c.underWay().killAll()
	c.startAgents()
	for _, a := range c.agents {
		a.says("waiting for the coordinator")
	}
	time.Sleep(2 * time.Second) // they ask each other meanwhile
	c.startCoordinator()
	c.converges()
}

func TestAnAgentRefusesASettingThatItDoesNotKnow(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 2, lasting["unified"]...).start().underWay()
	c.killAll()
	store := &checkpoint.Store{Path: c.checkpoint(0)}
	saved, err := store.Load()
	if err != nil {
		t.Fatal(err)
	}
	saved.Assignment.Run = []byte(strings.Replace(string(saved.Assignment.Run), `"l2":`, `"later_flag":1,"l2":`, 1))
	if err := store.Save(saved); err != nil {
		t.Fatal(err)
	}
	c.startAgent(0, "--patience", "100ms").exits(2).says(`agent "site-0".* lacks --later-flag`)
}

func TestAnAnswerThatCouldNotBeWrittenIsKept(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 2)
	obstacle := filepath.Join(c.path(1, ".out"), "result.json")
	if err := os.MkdirAll(obstacle, 0o700); err != nil {
		t.Fatal(err)
	}
	c.start().coordinator.exits(0)
	c.agents[1].exits(1).says("the answer is kept in")
	c.startAgent(1).exits(1).says("the answer is kept in")
	if err := os.Remove(obstacle); err != nil {
		t.Fatal(err)
	}
	c.startAgent(1)
	c.agentsConverge()
}

func TestAddressesWithAZone(t *testing.T) {
	begin(t)
	interfaces, _ := net.Interfaces()
	at := slices.IndexFunc(interfaces, func(i net.Interface) bool { return i.Flags&net.FlagLoopback != 0 })
	probe, err := net.Listen("tcp", "[::1]:0")
	if err != nil || at < 0 {
		t.Skip("there is no IPv6 loopback")
	}
	probe.Close()
	host := fmt.Sprintf("[::1%%%s]", interfaces[at].Name)
	c := newCluster(t, 2)
	c.coordinator = command(t, "coordinator", append([]string{"--listen", host + ":0", "--out", filepath.Join(c.dir, "out")}, c.flags...)...).start()
	c.agentFlags = []string{"--coordinator", host + ":" + c.coordinator.says(`listening.*\]:(\d+)"`), "--listen", host + ":0", "--advertise", host}
	c.startAgents()
	c.converges()
}
