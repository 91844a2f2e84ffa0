package costserver_test

import (
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/peeropt/peeropt/internal/test/coordinatortest"
	"github.com/peeropt/peeropt/internal/test/testenv"
)

func findPython(t *testing.T) string {
	for _, python := range []string{"/usr/bin/python3", "python3"} {
		if exec.Command(python, "-c", "import grpc, grpc_tools.protoc, google.protobuf").Run() == nil {
			return python
		}
	}
	testenv.Missing(t, "Python with grpcio and grpc_tools")
	return ""
}

func startServer(ctx context.Context, t *testing.T, python string, site [2]float64) (address string) {
	server := exec.CommandContext(ctx, python, "server.py", "127.0.0.1:0", fmt.Sprint(site[0]), fmt.Sprint(site[1]))
	server.Stderr = os.Stderr
	stdout, err := server.StdoutPipe()
	if err == nil {
		err = server.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = server.Wait() }) // ctx has killed it
	var port int
	if _, err := fmt.Fscanf(stdout, "listening on port %d\n", &port); err != nil {
		t.Fatalf("the server did not start: %v", err)
	}
	return fmt.Sprint("127.0.0.1:", port)
}

// weiszfeld finds the minimum of the servers' sum by a fixed-point iteration.
func weiszfeld(sites [][2]float64) (x [2]float64) {
	for range 10_000 {
		var east, north, total float64
		for _, s := range sites {
			weight := 1 / math.Hypot(1, math.Hypot(x[0]-s[0], x[1]-s[1]))
			east, north, total = east+weight*s[0], north+weight*s[1], total+weight
		}
		x = [2]float64{east / total, north / total}
	}
	return x
}

func TestAgentsFindTheGeometricMedianOfPythonServers(t *testing.T) {
	python := findPython(t)
	binary := filepath.Join(t.TempDir(), "agent.exe")
	if out, err := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-w", "-o", binary, "../../cmd/agent").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()

	sites := [][2]float64{{3, 4}, {-20, 1}, {8, 30}}
	c := coordinatortest.Start(t, "--agents=3", "--drop=0.25")
	var agents errgroup.Group
	for _, site := range sites {
		agent := exec.CommandContext(ctx, binary, "--coordinator", c.Address, "--cost-server", startServer(ctx, t, python, site), "--check-gradient")
		agents.Go(func() error {
			if out, err := agent.CombinedOutput(); err != nil || !strings.Contains(strings.ToLower(string(out)), "converged") {
				return fmt.Errorf("an agent ended with %w: %s", err, out)
			}
			return nil
		})
	}
	if err := agents.Wait(); err != nil {
		t.Fatal(err)
	}
	r, err := c.Wait()
	if err != nil || !r.Succeeded() {
		t.Fatalf("got %+v, %v", r, err)
	}
	got, want := r.Coefficients, weiszfeld(sites)
	if !(math.Hypot(got[0]-want[0], got[1]-want[1]) <= 1e-5*math.Hypot(want[0], want[1])) {
		t.Errorf("got %v, want %v", got, want)
	}
}
