package main

import (
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
)

func build(t *testing.T, pkg string) string {
	t.Helper()
	binary := filepath.Join(t.TempDir(), "peeropt")
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-o", binary, pkg).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return binary
}

// expect runs a command, and checks its exit code and a part of its output.
func expect(t *testing.T, code int, says, binary, args string) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, binary, strings.Fields(args)...)
	if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != code || !strings.Contains(string(out), says) {
		t.Errorf("%s: want exit code %d and %q, got %s:\n%s", args, code, says, cmd.ProcessState, out)
	}
}

func freeAddress(t *testing.T) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().String()
}

func TestTheCommandOffersTheMethod(t *testing.T) {
	own, stock := build(t, "."), build(t, "github.com/peeropt/peeropt/cmd/peeropt")

	t.Run("run and sim", func(t *testing.T) {
		expect(t, 0, "converged", own, "run --method heavy-ball --agents 4 --drop 0.25 --lose 0.02")
		expect(t, 0, "converged", own, "sim --method heavy-ball --lose 0.05 --partition 0,1,2@10-50")
		expect(t, 0, "converged", own, "sim --method heavy-ball --precondition --data ../hospitals/north.csv --agents 4")
		expect(t, 2, "--method heavy-ball needs an undirected graph", own, "sim --method heavy-ball --graph one-peer")
	})

	t.Run("sweep", func(t *testing.T) {
		out := t.TempDir()
		expect(t, 0, "heavy-ball", own, "sweep --methods diging,heavy-ball --agents 8 --out "+out)
		if figure, err := os.ReadFile(filepath.Join(out, "error-by-rounds.svg")); !strings.Contains(string(figure), "heavy-ball") {
			t.Errorf("the figure lacks the method: %v", err)
		}
	})

	t.Run("a coordinator turns away an agent that lacks it", func(t *testing.T) {
		address := freeAddress(t)
		agent := "agent --listen 127.0.0.1:0 --coordinator " + address + " --name "
		var all sync.WaitGroup
		all.Go(func() { expect(t, 0, "converged", own, "coordinator --method heavy-ball --agents 2 --listen "+address) })
		all.Go(func() { expect(t, 0, "", own, agent+"north") })
		expect(t, 2, `agent "south" has a build which lacks --method heavy-ball`, stock, agent+"south")
		expect(t, 0, "", own, agent+"south")
		all.Wait()
	})
}
