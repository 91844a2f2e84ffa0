package cli

import (
	"context"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/peeropt/peeropt/internal/net/mesh"
	"github.com/peeropt/peeropt/internal/process/sim"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/ui/options"
)

func newSimCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sim",
		Short: "Run the same agents in one process, deterministically",
		Example: `  peeropt sim --method dgm-bb-c --inner 3 --graph grid
  peeropt sim --agents 1000 --graph exponential --lose 0.1 --out out
  peeropt sim --data rows.csv --agents 8 --split sorted --l2 1`,
		Args: cobra.NoArgs,
	}
	local := addLocal(newFlags(cmd))
	var guards safeguards
	guards.addFlags(cmd.Flags())
	security := options.AddSecurity(cmd.Flags())
	out := addClusterOutput(cmd, "warn")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		agents, run, err := prepareLocal(local, &guards, out)
		if err != nil {
			return err
		}
		cluster := sim.New(run, agents.inputs)
		var ended atomic.Pointer[result.Live]
		snapshot := func() result.Live {
			if live := ended.Load(); live != nil {
				return *live
			}
			return cluster.Monitor.Live()
		}
		stopServing, err := out.serveLive(mesh.Security{Insecure: security.Insecure}, snapshot)
		if err != nil {
			return err
		}
		defer stopServing()
		stopProgress := out.showProgress(snapshot)
		err = cluster.Run(cmd.Context())
		if stopProgress(); cmd.Context().Err() != nil {
			return context.Cause(cmd.Context())
		} else if err != nil {
			return err
		}
		r, err := cluster.Monitor.Result()
		if err != nil {
			return agents.explain(run, err)
		}
		cluster.Monitor.AddTrueError(r)
		ended.Store(new(cluster.Monitor.Ended(r)))
		return out.finish(r, snapshot())
	}
	return cmd
}
