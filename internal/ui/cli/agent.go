package cli

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
	"github.com/peeropt/peeropt/internal/net/costclient"
	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/process/agent"
	"github.com/peeropt/peeropt/internal/process/monitor"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/ui/options"
)

// largeTableCells is where memory begins to matter more than time.
const largeTableCells = 16 << 20

type agentInput struct {
	file, costServer string
	safeguards
	format        datafile.Format
	checkGradient bool
}

func newAgentCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "agent",
		Short: "Be one site of a run",
		Long:  "An agent holds one site's rows or cost. With neither, it generates its share of the built-in problem.",
		Example: `  peeropt agent --coordinator 127.0.0.1:7700 --name north --data north.csv
  peeropt agent --coordinator hub.example.org:7700 --listen :7701 --tls-dir certs/north --data north.csv --state-dir state --out out
  peeropt agent --serve --coordinator hub.example.org:443 --outbound-only --tls-dir certs/north --data north.csv --policy policy.toml
  peeropt agent --coordinator 127.0.0.1:7700 --cost-server 127.0.0.1:9000 --check-gradient`,
		Args: cobra.NoArgs,
	}
	flags := options.AddAgent(newFlags(cmd))
	serving := addServing(cmd, "Agent", "stay up, and take part in every fit that --policy allows")
	var in agentInput
	options.Group(cmd.Flags(), "Input", func(f *pflag.FlagSet) {
		f.StringVar(&in.file, "data", "", "this site's CSV, Parquet, xlsx or LIBSVM `file`")
		f.StringVar(&in.costServer, "cost-server", "", "`address` of a local gRPC service that evaluates this site's cost")
		f.BoolVar(&in.checkGradient, "check-gradient", false, "compare the cost server's gradient with finite differences first")
	})
	in.addFlags(cmd.Flags())
	addFormat(cmd.Flags(), &in.format)
	out := addOutput(cmd, "this agent's result.json, metrics.csv and report.html", "/metrics", "info")
	addSupervised(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := out.open(); err != nil {
			return badInput(err)
		}
		c, err := flags.Config(out.log)
		if err != nil {
			return badInput(err)
		}
		source := os.Getenv(launchedVariable)
		if err := in.open(in.file != "" || source != ""); err != nil {
			return badInput(err)
		}
		if in.guard(&c.Input); source != "" {
			return runLaunched(cmd, c, config.Source(source))
		}
		if serving.on {
			return serveSite(cmd.Context(), c, &in, serving.keep, out)
		}
		if err := in.load(cmd.Context(), &c); err != nil {
			return badInput(err)
		}
		c.Input.Reread = in.rereader(cmd.Context(), c.Input.Table)
		return runAgent(cmd.Context(), c, out)
	}
	return cmd
}

func (in *agentInput) load(ctx context.Context, c *agent.Config) (err error) {
	switch {
	case in.file != "" && in.costServer != "":
		return errors.New("give --data or --cost-server, not both")
	case in.checkGradient && in.costServer == "":
		return errors.New("--check-gradient needs --cost-server")
	case in.file != "":
		if c.Input.Table, err = readData(ctx, in.file, in.format); err != nil || in.policy == nil {
			return err
		}
		if c.Input.Table.CellCount() >= largeTableCells {
			collectSooner()
		}
		if unmatched := in.policy.Unmatched(c.Input.Table); len(unmatched) > 0 {
			c.Log.Warn(fmt.Sprintf("--policy offers %s, but %s has no such column", literal.QuoteAll(unmatched), in.file))
		}
	case in.costServer != "":
		cost, err := costclient.Dial(ctx, in.costServer, c.Patience)
		if err != nil {
			return err
		}
		context.AfterFunc(ctx, func() { cost.Close() })
		c.Input.Cost, c.Input.Failure = cost, cost.Err
		if in.checkGradient {
			mismatch := curvature.CheckGradient(cost, make([]float64, cost.Dim()), config.DefaultSeed)
			return cmp.Or(cost.Err(), mismatch)
		}
	}
	return err
}

// collectSooner keeps garbage from growing as large as the rows, which hold few pointers and so are quick to trace.
func collectSooner() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(10)
	}
}

// rereader returns nil unless the table is worth giving up once encoded, and its file can be read twice.
func (in *agentInput) rereader(ctx context.Context, t *table.Table) func() (*table.Table, error) {
	if isStream(in.file) || t.CellCount() < largeTableCells {
		return nil
	}
	return func() (*table.Table, error) { return readData(ctx, in.file, in.format) }
}

func runAgent(ctx context.Context, c agent.Config, out *output) error {
	var ending error
	c.Finished = func(r *result.Result, live result.Live) error {
		if ending = out.finish(r, live); errors.Is(ending, errUnfinished) {
			return nil
		}
		return ending
	}
	a := agent.New(c)
	stop, err := out.serveAgent(c.Security, a.Status)
	if err != nil {
		return err
	}
	defer stop()
	_, err = a.Run(ctx)
	return cmp.Or(err, ending)
}

// runLaunched is an agent of peeropt run, which reports how the run ended.
func runLaunched(cmd *cobra.Command, c agent.Config, source config.Source) (err error) {
	stdin := bufio.NewReaderSize(cmd.InOrStdin(), 1<<16)
	if source == config.Data {
		if c.Input.Table, err = table.Receive(stdin); err != nil {
			return err
		}
	}
	if t := c.Input.Table; t == nil || t.CellCount() >= largeShardCells {
		preferHugeHeap()
	}
	go func() {
		_, _ = io.Copy(io.Discard, stdin)
		os.Exit(exitOther)
	}()
	c.Launched = true
	a := agent.New(c)
	_, err = a.Run(cmd.Context())
	// An agent that has a status got as far as a run, and one that was interrupted has nothing to add.
	if errors.As(err, new(agent.Incomplete)) || errors.As(err, new(monitor.Refusal)) && a.Status() != nil {
		return nil
	}
	return err
}
