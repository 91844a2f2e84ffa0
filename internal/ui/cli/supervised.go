package cli

import (
	"context"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/peeropt/peeropt/internal/ui/options"
)

const supervisedFlag = "supervised"

func addSupervised(cmd *cobra.Command) {
	options.Group(cmd.Flags(), "Output", func(f *pflag.FlagSet) {
		f.Bool(supervisedFlag, false, "exit 0 in place of 2 or 3 unless stopped by a signal, for a supervisor that restarts whatever fails")
	})
}

// forSupervisor hides the endings that a restart would only repeat. Docker Swarm cannot tell exit codes apart.
func forSupervisor(ctx context.Context, cmd *cobra.Command, code int) int {
	supervised, _ := cmd.Flags().GetBool(supervisedFlag) // false for a command without it
	if supervised && ctx.Err() == nil && (code == exitBadInput || code == exitUnfinished) {
		return exitOK
	}
	return code
}
