package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/peeropt/peeropt/internal/ui/experiment"
)

func newReproduceCommand(draw Drawer) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "reproduce NAME",
		Short: "Run a paper's experiment, and print its claims beside the result",
		Long:  "reproduce simulates a paper's experiment over several seeds, on all cores. NAME is one of:\n",
		Example: `  peeropt reproduce spectral
  peeropt reproduce time-varying --seeds 1-9 --out out`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("name one experiment: %s", strings.Join(cmd.ValidArgs, ", "))
			}
			return nil
		},
	}
	for _, paper := range experiment.Papers() {
		cmd.Long += fmt.Sprintf("\n  %-18s%s", paper.Name, paper.Summary)
		cmd.ValidArgs = append(cmd.ValidArgs, paper.Name)
	}
	var seeds seedList
	newFlags(cmd).Var(&seeds, "seeds", "the random instances, such as 1-9 or 3,7 (default the first few)")
	out := addStudyOutput(cmd, draw)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		study, err := experiment.Reproduce(args[0], seeds)
		if err != nil {
			return badInput(err)
		}
		return out.run(study)
	}
	return cmd
}
