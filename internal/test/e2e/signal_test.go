//go:build unix

package e2e

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/peeropt/peeropt/internal/run/result"
)

func (p *process) signal(s syscall.Signal) *process {
	p.t.Helper()
	if err := p.cmd.Process.Signal(s); err != nil {
		p.t.Fatal(err)
	}
	return p
}

// Each child holds run's standard error open, so run counts as gone only once they all are.
func TestRunLeavesNoProcess(t *testing.T) {
	begin(t)
	for _, test := range []struct {
		name   string
		signal syscall.Signal
		group  bool
		when   string
		code   int
	}{
		{"Ctrl-C", syscall.SIGINT, true, "(?s)(joined the run.*){4}", 1},
		{"SIGTERM", syscall.SIGTERM, false, "(?s)(joined the run.*){4}", 1},
		{"SIGTERM while starting", syscall.SIGTERM, false, "waiting for agents", 1},
		{"kill -9", syscall.SIGKILL, false, "(?s)(joined the run.*){4}", -1},
		{"kill -9 while starting", syscall.SIGKILL, false, "agent registered", -1},
	} {
		t.Run(test.name, func(t *testing.T) {
			begin(t)
			p := newCluster(t, 4, "--tol", "0", "--delay", "50ms", "--patience", "1h").local("run", "--log-level", "info")
			p.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
			p.start().says(test.when)
			target := p.cmd.Process.Pid
			if test.group {
				target = -target
			}
			if err := syscall.Kill(target, test.signal); err != nil {
				t.Fatal(err)
			}
			if p.exits(test.code); test.code == 1 {
				p.says("peeropt run: interrupted")
			}
		})
	}
}

func TestInterruptWhileReadingASilentPipe(t *testing.T) {
	begin(t)
	pipe := filepath.Join(t.TempDir(), "rows.csv")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	p := peeropt(t, "run", "--data", pipe)
	p.until("opening the pipe", func() bool {
		writer, err := os.OpenFile(pipe, os.O_WRONLY|syscall.O_NONBLOCK, 0)
		if err == nil {
			t.Cleanup(func() { writer.Close() })
		}
		return err == nil
	})
	p.signal(syscall.SIGINT).exits(1).says("interrupted")
}

func TestResultSurvivesAClosedPipe(t *testing.T) {
	begin(t)
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer writer.Close()
	reader.Close()
	c := newCluster(t, 2)
	p := c.local("run")
	p.cmd.Stdout = writer
	eventually(t, "the end of run", p.start().gone)
	c.wantOptimum(c.result())
}

func TestFrozenCoordinatorHoldsNoRoundUp(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 4, lasting["unified"]...).start().underWay()
	c.coordinator.signal(syscall.SIGSTOP)
	for i, a := range c.agents {
		a.until("a result", func() bool { return strings.Contains(a.stdout.String(), "converged") })
		if r := load(t, c.path(i, ".out")); r.Status != result.Converged {
			t.Errorf("%s is %s", site(i), r.Status)
		}
	}
	c.coordinator.signal(syscall.SIGCONT)
	c.converges()
}

func TestCoordinatorFrozenPastTheEndSaysThatItDoesNotKnow(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 3, slices.Concat(lasting["unified"], []string{"--patience", "3s"})...).start().underWay()
	c.coordinator.signal(syscall.SIGSTOP)
	// Or else the results might wait for it in its sockets.
	c.front.target.Store(nil)
	c.front.cut()
	c.agentsConverge()
	time.Sleep(3 * time.Second) // a shorter pause goes unnoticed
	c.coordinator.signal(syscall.SIGCONT).exits(3)
	if r := c.result(); r.Status != result.Unknown || !strings.Contains(r.Message, "does not know") || len(r.Missing) > 0 {
		t.Errorf("%s without %q: %s", r.Status, r.Missing, r.Message)
	}
}

func TestFrozenAgentThaws(t *testing.T) {
	beginSlow(t)
	for method, victim := range map[string]int{"unified": 0, "auto": 2} {
		t.Run(method, func(t *testing.T) {
			begin(t)
			c := newCluster(t, 4, lasting[method]...).start().underWay()
			c.agents[victim].signal(syscall.SIGSTOP)
			neighbour := c.agents[victim+1]
			neighbour.reaches("links_down", 1)
			neighbour.reaches("round", neighbour.metric("round")+25)
			c.agents[victim].signal(syscall.SIGCONT)
			wantEvent(t, c.converges(), result.LinkUp, site(victim))
		})
	}
}

func TestFrozenAgentIsGivenUp(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 3, slices.Concat(lasting["unified"], []string{"--patience", "5s", "--min-agents", "2"})...).start().underWay()
	c.agents[1].signal(syscall.SIGSTOP)
	c.converges(1)
	// Alone, it must not claim success.
	c.front.target.Store(nil)
	if c.agents[1].signal(syscall.SIGCONT).exits(3); load(t, c.path(1, ".out")).Status != result.Incomplete {
		t.Error("the agent that was given up does not say incomplete")
	}
}

func TestFrozenAgentIsReplaced(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 3, lasting["unified"]...).start().underWay()
	old := c.agents[1].signal(syscall.SIGSTOP)
	c.startAgent(1, "--state-dir", "").says("joined the run")
	old.signal(syscall.SIGCONT).exits(2).says(`two agents are named "site-1"`)
	_ = os.Remove(c.checkpoint(1))
	c.converges()
}

func TestSIGTERMLeavesGracefully(t *testing.T) {
	beginSlow(t)
	// With so long a timeout, only the agent's farewell can tell its neighbours.
	c := newCluster(t, 3, slices.Concat(lasting["unified"], []string{"--link-timeout", "1h"})...).start().underWay()
	c.agents[1].signal(syscall.SIGTERM).exits(3).says("stopped before the run ended")
	c.agents[0].says("link_down .*site-1")
	c.coordinator.signal(syscall.SIGTERM).exits(1).says("interrupted")
	c.front.target.Store(nil)
	c.startCoordinator().says("picking up the run")
	c.startAgent(1).says(resumed)
	c.converges()
}
