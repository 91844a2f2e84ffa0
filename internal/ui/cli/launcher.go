package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/process/coordinator"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/ui/options"
)

// launchedVariable tells an agent that run started it. Its value is the config.Source. The agent's standard
// input then brings its rows, if any, and ends when run does, even if run is killed.
const launchedVariable = options.Prefix + "INTERNAL_LAUNCHED"

// launcher starts the agents of peeropt run, and leaves none behind.
type launcher struct {
	coordinator *coordinator.Coordinator
	args        []string
	stderr      io.Writer
	abort       context.CancelCauseFunc

	children []*exec.Cmd
	running  sync.WaitGroup
}

func (l *launcher) start(ctx context.Context, agents *localCluster) {
	self, err := os.Executable()
	// The run's own variables, such as PEEROPT_OUT, are not meant for its agents.
	environment := slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, options.Prefix) })
	if os.Getenv("GOMAXPROCS") == "" {
		// Idle threads that spin for work take the cores from other agents.
		environment = append(environment, fmt.Sprint("GOMAXPROCS=", max(runtime.GOMAXPROCS(0)/len(agents.names), 1)))
	}
	if perCore := len(agents.names) / runtime.GOMAXPROCS(0); perCore > 1 {
		shareCores(perCore)
	}
	for id, name := range agents.names {
		if err != nil || ctx.Err() != nil {
			break
		}
		child := exec.Command(self, slices.Concat([]string{"agent", "--name", name}, l.args)...)
		child.Env = append(slices.Clip(environment), launchedVariable+"="+string(agents.inputs[id].Source()))
		child.Stderr = l.stderr
		err = l.launch(child, name, agents.inputs[id])
	}
	if err != nil {
		l.abort(fmt.Errorf("starting an agent: %w", err))
	}
}

func (l *launcher) launch(child *exec.Cmd, name string, input fit.Input) error {
	stdin, err := child.StdinPipe()
	if err != nil {
		return err
	}
	if err := child.Start(); err != nil {
		return err
	}
	l.children = append(l.children, child)
	l.running.Go(func() {
		if input.Table != nil {
			_, _ = input.Table.WriteTo(stdin) // it fails only if the child has died, which Wait tells
		}
		if input.Reread != nil {
			input.Table.Release(input.Table.Len())
		}
		// Once the run has begun, an agent's death is a fault for the others to deal with.
		if _ = child.Wait(); l.coordinator.Live().Phase == result.Gathering {
			l.abort(fmt.Errorf("agent %s ended before the run began: %s", name, child.ProcessState))
		}
	})
	return nil
}

// stop kills the agents, which by now have nothing left to save.
func (l *launcher) stop() {
	for _, child := range l.children {
		_ = child.Process.Kill() // it may be gone already
	}
	l.running.Wait()
}
