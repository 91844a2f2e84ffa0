//go:build unix

package e2e

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func TestAnAnalystsDayAtStandingSites(t *testing.T) {
	begin(t)
	c := newCluster(t, 3)
	policy := write(t, filepath.Join(c.dir, "policy.toml"), `columns = ["age", "dose", "mass", "outcome"]`)
	c.extra(0, "--serve").exits(2).says("needs --data, and a --policy")
	c.extra(0, "--serve", "--policy", policy, "--data", "/dev/stdin").exits(2).says("must be an ordinary file")
	peeropt(t, "coordinator", "--serve", "--l2", "1").exits(2).says("give --l2 to peeropt fit")
	model := c.flags
	c.flags, c.agentFlags = []string{"--serve", "--http", "0"}, []string{"--serve", "--policy", policy}
	c.start()
	ask := func(verb string, flags ...string) *process {
		return peeropt(t, slices.Concat([]string{verb, "--coordinator", c.front.address}, flags)...)
	}
	for _, a := range c.agents {
		a.says("connected to the coordinator")
	}
	if listed := ask("sites").exits(0).stdout.String(); strings.Count(listed, "age, dose, mass, outcome") != 3 {
		t.Errorf("the sites are\n%s", listed)
	}

	slow := ask("fit", "--delay", "1m")
	cancelled := slow.says(`fit (\S+), at`)
	if err := slow.cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	slow.exits(1).says("is cancelled")

	first, fetched := filepath.Join(c.dir, "first"), filepath.Join(c.dir, "fetched")
	id := ask("fit", append(model, "--out", first)...).exits(0).says(`fit (\S+), at`)
	c.wantOptimum(load(t, first))
	ask("fit", "--fetch", id, "--out", fetched).exits(0)
	c.wantOptimum(load(t, fetched))

	write(t, policy, `columns = ["age", "outcome"]`)
	eventually(t, "the sites to offer less", func() bool { return strings.Count(ask("sites").exits(0).stdout.String(), "age, outcome") == 3 })
	ask("fit", "--label", "outcome", "--features", "dose").exits(2).says(`dose`)
	for _, listing := range []string{c.coordinator.get("/"), ask("fit", "--list").exits(0).stdout.String()} {
		for _, want := range []string{id, cancelled, "converged", "cancelled", "refused", "outcome ~ dose"} {
			if !strings.Contains(listing, want) {
				t.Errorf("%q is not in\n%s", want, listing)
			}
		}
	}
	for _, p := range append(c.agents, c.coordinator) {
		if err := p.cmd.Process.Signal(syscall.SIGTERM); err != nil {
			t.Fatal(err)
		}
		p.exits(0)
	}
}
