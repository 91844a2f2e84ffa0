package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"go.uber.org/zap"

	"github.com/peeropt/peeropt/internal/process/coordinator"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/internal/run/topology"
	"github.com/peeropt/peeropt/internal/ui/options"
)

const defaultCoordinator = "127.0.0.1:7700"

func newCoordinatorCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "coordinator",
		Short: "Wait for the agents, hand out the run, and collect its metrics",
		Long: "The coordinator reads no data and takes no part in a round. If it is stopped the agents go on,\n" +
			"and when it is started again with the same flags it picks their run up.",
		Example: `  peeropt coordinator --agents 4 --drop 0.25 --out out
  peeropt coordinator --listen :7700 --tls-dir certs/coordinator --expect north,south,east --label outcome --out out`,
		Args: cobra.NoArgs,
	}
	var (
		listen string
		names  []string
		relay  bool
	)
	options.Group(newFlags(cmd), "Coordinator", func(f *pflag.FlagSet) {
		f.StringVar(&listen, "listen", defaultCoordinator, "`address` for the agents")
		f.StringSliceVar(&names, "expect", nil, "the agents' `names`; others are turned away, and any that never comes is named")
		f.BoolVar(&relay, "relay", false, "pass encrypted links between agents that cannot call each other")
	})
	run := options.AddRun(cmd.Flags())
	security := options.AddSecurity(cmd.Flags())
	out := addClusterOutput(cmd, "info")
	addSupervised(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		settings, err := run.Settings()
		if err != nil {
			return badInput(err)
		}
		slices.SortFunc(names, topology.NaturalOrder)
		if err := countAgents(&settings, names); err != nil {
			return badInput(err)
		}
		keys, err := security.ForCoordinator()
		if err := cmp.Or(err, checkEarly(settings, names), out.open()); err != nil {
			return badInput(err)
		}
		listener, err := keys.Listen("listen", listen)
		if err != nil {
			return badInput(err)
		}
		defer listener.Close()
		out.log.Info("listening", zap.Stringer("address", listener.Addr()))
		c := coordinator.New(coordinator.Config{Settings: settings, Names: names, Relay: relay, Security: keys, Log: out.log})
		return coordinate(cmd.Context(), c, listener, out, func() {})
	}
	return cmd
}

func countAgents(s *config.Settings, names []string) (err error) {
	for i, name := range names {
		if setup.CheckName(name) != nil || i > 0 && name == names[i-1] {
			return fmt.Errorf("--expect has %q twice, or it is no name", name)
		}
	}
	if names != nil && s.Agents != 0 && s.Agents != len(names) {
		return fmt.Errorf("--agents %d does not fit the %d names of --expect", s.Agents, len(names))
	}
	source := config.Data
	if s.Problem != "" {
		source = config.BuiltIn
	}
	s.Agents = cmp.Or(s.Agents, len(names))
	if s.Agents, err = setup.Agents(s, source); err == nil && s.Agents == 0 {
		return errors.New("say how many agents to wait for, with --agents or --expect")
	}
	return err
}

// checkEarly refuses flags that cannot work whatever the agents bring, rather than wait for them first.
func checkEarly(s config.Settings, names []string) (refusal error) {
	if names == nil {
		// Files and partitions may name the agents.
		names, s.Schedule, s.Partitions = setup.Numbered(s.Agents), "", nil
		if !slices.Contains(topology.GraphNames(), s.Graph) {
			s.Graph = ""
		}
	}
	for _, source := range []config.Source{config.BuiltIn, config.Data} {
		_, err := setup.New(s, source, names, 0)
		if err == nil {
			return nil
		}
		if refusal == nil || s.CheckSource(config.BuiltIn) != nil {
			refusal = err
		}
	}
	return refusal
}

// coordinate watches a run to its end. It calls begin once nothing but the agents is missing.
func coordinate(ctx context.Context, c *coordinator.Coordinator, listener net.Listener, out *output, begin func()) error {
	stopServing, err := out.serveLive(c.Security, c.Live)
	if err != nil {
		return err
	}
	defer stopServing()
	stopProgress := out.showProgress(c.Live)
	began := make(chan struct{})
	go func() {
		defer close(began)
		begin()
	}()
	r, err := c.Serve(ctx, listener)
	<-began
	if stopProgress(); err != nil {
		return err
	}
	return out.finish(r, c.Live())
}
