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

	"github.com/peeropt/peeropt/internal/net/mesh"
	"github.com/peeropt/peeropt/internal/process/coordinator"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/internal/run/topology"
	"github.com/peeropt/peeropt/internal/ui/options"
)

const defaultCoordinator = "127.0.0.1:7700"

type coordinatorFlags struct {
	listen   string
	names    []string
	relay    bool
	serving  *serving
	run      *options.Run
	security *options.Security
	out      *output
}

func newCoordinatorCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "coordinator",
		Short: "Wait for the agents, hand out the run, and collect its metrics",
		Long: "The coordinator reads no data and takes no part in a round. If it is stopped the agents go on,\n" +
			"and when it is started again with the same flags it picks their run up.",
		Example: `  peeropt coordinator --agents 4 --drop 0.25 --out out
  peeropt coordinator --listen :7700 --tls-dir certs/coordinator --expect north,south,east --label outcome --out out
  peeropt coordinator --serve --relay --listen :443 --tls-dir certs/coordinator --out fits`,
		Args: cobra.NoArgs,
	}
	var f coordinatorFlags
	options.Group(newFlags(cmd), "Coordinator", func(set *pflag.FlagSet) {
		set.StringVar(&f.listen, "listen", defaultCoordinator, "`address` for the agents")
		set.StringSliceVar(&f.names, "expect", nil, "the agents' `names`; others are turned away, and any that never comes is named")
		set.BoolVar(&f.relay, "relay", false, "pass encrypted links between agents that cannot call each other")
	})
	f.serving = addServing(cmd, "Coordinator", "stay up, and run the fits that analysts submit to standing sites")
	f.run = options.AddRun(cmd.Flags())
	f.security = options.AddSecurity(cmd.Flags())
	f.out = addClusterOutput(cmd, "info")
	addSupervised(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := sortNames(f.names); err != nil {
			return badInput(err)
		}
		if f.serving.on {
			return f.serveFits(cmd.Context())
		}
		return f.serveOneRun(cmd.Context())
	}
	return cmd
}

func (f *coordinatorFlags) serveOneRun(ctx context.Context) error {
	settings, err := f.run.Settings()
	if err == nil {
		err = countAgents(&settings, f.names)
	}
	if err == nil {
		err = checkEarly(settings, f.names)
	}
	if err != nil {
		return badInput(err)
	}
	keys, listener, err := f.open()
	if err != nil {
		return err
	}
	defer listener.Close()
	c := coordinator.New(coordinator.Config{Settings: settings, Names: f.names, Relay: f.relay, Security: keys, Log: f.out.log})
	return coordinate(ctx, c, listener, f.out, func() {})
}

func (f *coordinatorFlags) open() (mesh.Security, net.Listener, error) {
	keys, err := f.security.ForCoordinator()
	if err := cmp.Or(err, f.out.open()); err != nil {
		return keys, nil, badInput(err)
	}
	listener, err := keys.Listen("listen", f.listen)
	if err == nil {
		f.out.log.Info("listening", zap.Stringer("address", listener.Addr()))
	}
	return keys, listener, badInput(err)
}

// sortNames puts those of --expect in the order of the agents' numbers.
func sortNames(names []string) error {
	slices.SortFunc(names, topology.NaturalOrder)
	for i, name := range names {
		if setup.CheckName(name) != nil || i > 0 && name == names[i-1] {
			return fmt.Errorf("--expect has %q twice, or it is no name", name)
		}
	}
	return nil
}

func countAgents(s *config.Settings, names []string) (err error) {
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
		// Files, partitions and stragglers may name the agents.
		names, s.Schedule, s.Partitions, s.Straggle = setup.Numbered(s.Agents), "", nil, nil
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
