package cli

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/peeropt/peeropt/internal/process/coordinator"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/internal/ui/options"
)

// maxProcesses keeps a slip of the finger from exhausting the machine.
const maxProcesses = 2000

// With less data a fit is over before preferHugeHeap has repaid its own cost.
const largeFileBytes, largeShardCells = 32 << 20, 1 << 18

func isLargeFile(path string) bool {
	file, err := os.Stat(path)
	return err == nil && file.Size() >= largeFileBytes
}

// isStream reports whether a file can be read only once.
func isStream(path string) bool {
	file, err := os.Stat(path)
	return err != nil || !file.Mode().IsRegular()
}

func newRunCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Run a whole cluster on this machine, one process for each agent",
		Example: `  peeropt run
  peeropt run --data north.csv --data south.csv --label outcome --out out
  peeropt run --data rows.csv --agents 8 --split sorted --graph ring --drop 0.25 --l2 1
  peeropt run --delay 20ms --lose 0.05 --http :8080`,
		Args: cobra.NoArgs,
	}
	local := addLocal(newFlags(cmd))
	var guards safeguards
	guards.addFlags(cmd.Flags())
	security := options.AddSecurity(cmd.Flags())
	out := addClusterOutput(cmd, "warn")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		large := slices.ContainsFunc(local.files, isLargeFile)
		if large {
			preferHugeHeap()
		}
		agents, run, err := prepareLocal(local, &guards, out)
		if err != nil {
			return err
		}
		if len(agents.names) > maxProcesses {
			return badInput(fmt.Errorf("--agents %d is more than the %d processes that run starts: use peeropt sim", len(agents.names), maxProcesses))
		}
		if large && !slices.ContainsFunc(local.files, isStream) {
			agents.allowRereading(cmd.Context(), local)
		}
		allowForCrowding(&agents.settings)
		keys, err := security.ForCoordinator()
		for _, name := range agents.names {
			if err == nil {
				_, err = security.ForAgent(name)
			}
		}
		if err != nil {
			return badInput(err)
		}
		listener, err := keys.Listen("listen", "127.0.0.1:0")
		if err != nil {
			return err
		}
		defer listener.Close()
		c := coordinator.New(coordinator.Config{Settings: agents.settings, Names: agents.names, Gathering: 5 * time.Minute, Security: keys, Log: out.log})

		ctx, abort := context.WithCancelCause(cmd.Context())
		defer abort(nil)
		processes := &launcher{
			coordinator: c, abort: abort, stderr: cmd.ErrOrStderr(),
			args: append(guards.args(),
				"--coordinator", listener.Addr().String(), "--tls-dir", security.Dir,
				"--log-level", out.logging.Level, "--log-format", out.logging.Format,
			),
		}
		err = coordinate(ctx, c, listener, out, func() { processes.start(ctx, agents) })
		processes.stop()
		return agents.explain(run, err)
	}
	return cmd
}

// allowForCrowding lengthens the default --link-timeout where an agent must wait its turn for a core.
func allowForCrowding(s *config.Settings) {
	turn := time.Duration(s.Agents/runtime.GOMAXPROCS(0)) * 100 * time.Millisecond
	if s.LinkTimeout == 0 && s.Patience == 0 && turn > config.DefaultLinkTimeout {
		s.LinkTimeout = config.Duration(turn)
	}
}

func prepareLocal(local *localFlags, guards *safeguards, out *output) (*localCluster, *setup.Run, error) {
	agents, err := local.load(out.cmd.Context())
	if err == nil {
		err = guards.open(len(local.files) > 0)
	}
	if err != nil {
		return nil, nil, badInput(err)
	}
	agents.settings.Mask = agents.settings.Mask || guards.policy != nil
	for i := range agents.inputs {
		guards.guard(&agents.inputs[i])
		agents.settings.Columns.AdoptLevels(agents.inputs[i].Table)
	}
	run, err := agents.plan()
	if err == nil {
		err = out.open()
	}
	return agents, run, badInput(err)
}
