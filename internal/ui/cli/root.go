// Package cli is the commands: their flags, what they print, and their exit codes.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/peeropt/peeropt/internal/base/version"
	"github.com/peeropt/peeropt/internal/process/agent"
	"github.com/peeropt/peeropt/internal/process/monitor"
	"github.com/peeropt/peeropt/internal/ui/options"
)

// The exit codes.
const (
	exitOK         = 0
	exitOther      = 1
	exitBadInput   = 2
	exitUnfinished = 3
)

var (
	// errUnfinished ends a command that has already said why its run failed.
	errUnfinished  = errors.New("the run did not converge")
	errInterrupted = errors.New("interrupted")
)

// badInput marks an error, which may be nil, as the user's to mend.
func badInput(err error) error {
	if err == nil || errors.Is(err, errInterrupted) {
		return err
	}
	return monitor.Refusal(err.Error())
}

// Peeropt is the main function of the one binary that has every command.
func Peeropt(draw Drawer) { runProcess(newRoot(draw)) }

// Agent is the main function of the agent's own binary.
func Agent() { runProcess(newAgentCommand()) }

// Coordinator is the main function of the coordinator's own binary.
func Coordinator() { runProcess(newCoordinatorCommand()) }

func newRoot(draw Drawer) *cobra.Command {
	root := &cobra.Command{
		Use:   "peeropt",
		Short: "Minimise a sum of private costs, with no central server",
		Long: "peeropt fits one model across sites that keep their rows, and that talk only to their neighbours\n" +
			"over links that come and go. Every flag also reads PEEROPT_<FLAG> from the environment.",
		Example: `  peeropt run
  peeropt run --data north.csv --data south.csv --label outcome --out out
  peeropt sim --problem quadratic --method extra --graph ring`,
	}
	root.AddCommand(
		newRunCommand(), newSimCommand(), newCoordinatorCommand(), newAgentCommand(), newFitCommand(), newSitesCommand(),
		newSweepCommand(draw), newReproduceCommand(draw),
		newPolicyCommand(), newSplitCommand(), newPredictCommand(), newCertsCommand(), newHealthCommand(), newVersionCommand(),
	)
	return root
}

func newVersionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the build", Example: "  peeropt version", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "peeropt %s %s %s/%s\n", version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
			return err
		},
	}
}

func runProcess(root *cobra.Command) {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-signals
		signal.Stop(signals) // a second one kills
		cancel(errInterrupted)
	}()
	os.Exit(execute(ctx, root, os.Args[1:], os.Stdout, os.Stderr))
}

func execute(ctx context.Context, root *cobra.Command, args []string, stdout, stderr io.Writer) int {
	parsed := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := options.FromEnvironment(cmd.Flags())
		parsed = err == nil
		return err
	}
	root.Version, root.SilenceErrors, root.SilenceUsage = version.String(), true, true
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	addHelp(root)
	cmd, err := root.ExecuteContextC(ctx)
	return forSupervisor(ctx, cmd, exitCode(cmd, err, parsed))
}

// exitCode also says what went wrong.
func exitCode(cmd *cobra.Command, err error, parsed bool) int {
	switch {
	case err == nil:
		return exitOK
	case errors.Is(err, errUnfinished):
		return exitUnfinished
	case !parsed:
		complain(cmd, fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath()))
		return exitBadInput
	}
	complain(cmd, err)
	if errors.As(err, new(monitor.Refusal)) {
		return exitBadInput
	}
	if errors.As(err, new(agent.Incomplete)) {
		return exitUnfinished
	}
	return exitOther
}

func complain(cmd *cobra.Command, err error) {
	if format := cmd.Flags().Lookup("log-format"); format != nil && format.Value.String() == "json" {
		if log, failure := (&options.Logging{Level: "error", Format: "json"}).Logger(cmd.ErrOrStderr()); failure == nil {
			log.Error(err.Error())
			return
		}
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "%s: %v\n", cmd.CommandPath(), err)
}
