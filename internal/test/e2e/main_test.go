// Package e2e tests the real binaries, as processes on loopback.
package e2e

import (
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"sync"
	"testing"
)

// binaries is the folder with peeropt, agent and coordinator.
var binaries string

// race says that the tests have the race detector. Then so do the binaries.
var race bool

func TestMain(m *testing.M) {
	info, _ := debug.ReadBuildInfo()
	race = slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
	// These tests mostly wait, so more of them than there are cores can run at once.
	if _ = flag.Set("test.parallel", "10"); race {
		_ = flag.Set("test.parallel", "4")
	}
	flag.Parse()
	if err := buildAndRun(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func buildAndRun(m *testing.M) (err error) {
	if binaries, err = os.MkdirTemp("", "peeropt-e2e"); err != nil {
		return err
	}
	defer os.RemoveAll(binaries)
	build := exec.Command("go", "build", fmt.Sprint("-race=", race), "-buildvcs=false", "-ldflags=-w", "-o", binaries, "../../../cmd/...")
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building the binaries: %w\n%s", err, output)
	}
	m.Run()
	return nil
}

// begin starts every test. The first to call it also lists the source folders, because go test
// caches a result until a file that the tests opened changes, and does not know what was built.
func begin(t *testing.T) {
	t.Parallel()
	listSources.Do(func() {
		for _, dir := range []string{"../..", "../../../pkg", "../../../cmd"} {
			_ = filepath.WalkDir(dir, func(string, fs.DirEntry, error) error { return nil })
		}
	})
}

var listSources sync.Once

// beginSlow starts a test that waits for a timer or a long run.
func beginSlow(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	begin(t)
}

// beginHeavy starts a test that keeps the cores busy.
func beginHeavy(t *testing.T) {
	if race {
		t.Skip("under the race detector it would starve the other tests")
	}
	beginSlow(t)
}
