package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/peeropt/peeropt/internal/process/analyst"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/ui/options"
	"github.com/peeropt/peeropt/internal/ui/report"
)

type fitFlags struct {
	names         []string
	fetch, cancel string
	list          bool
	run           *options.Run
	out           *output
}

func newFitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "fit",
		Short: "Fit a model across the standing sites of a coordinator",
		Long: "Submits one fit to a coordinator that has --serve, and waits for its result. Ctrl-C cancels it at every site.\n" +
			"If only the connection breaks, the fit goes on, and --fetch gets its result.",
		Example: `  peeropt fit --coordinator hub.example.org:443 --tls-dir certs/registry --label outcome --features age,sex --out out
  peeropt fit --coordinator 127.0.0.1:7700 --expect north,south,east --label outcome
  peeropt fit --coordinator 127.0.0.1:7700 --list`,
		Args: cobra.NoArgs,
	}
	var f fitFlags
	connection := options.AddAnalyst(newFlags(cmd))
	options.Group(cmd.Flags(), "Analyst", func(set *pflag.FlagSet) {
		set.StringSliceVar(&f.names, "expect", nil, "the `names` of the sites to take part (default all that are connected)")
		set.BoolVar(&f.list, "list", false, "list your fits, and submit none")
		set.StringVar(&f.fetch, "fetch", "", "get the result of the fit with this `ID`, and submit none")
		set.StringVar(&f.cancel, "cancel", "", "cancel the fit with this `ID`, and submit none")
	})
	f.run, f.out = options.AddRun(cmd.Flags()), addClusterOutput(cmd, "warn")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := cmp.Or(f.check(), f.out.open()); err != nil {
			return badInput(err)
		}
		client, err := connection.Client(f.out.log)
		if err != nil {
			return badInput(err)
		}
		switch ctx := cmd.Context(); {
		case f.list:
			fits, err := client.Fits(ctx)
			if err == nil {
				report.Fits(cmd.OutOrStdout(), fits)
			}
			return err
		case f.cancel != "":
			return client.Cancel(ctx, f.cancel)
		case f.fetch != "":
			return f.follow(ctx, client, analyst.Ticket{ID: f.fetch})
		default:
			return f.submit(ctx, client)
		}
	}
	return cmd
}

func (f *fitFlags) check() error {
	flags := f.out.cmd.Flags()
	jobs := slices.DeleteFunc([]string{"list", "fetch", "cancel"}, func(name string) bool { return !flags.Changed(name) })
	switch typed := append(f.run.Typed(), options.Typed(flags, func(name string) bool { return name == "expect" })...); {
	case len(jobs) > 1:
		return errors.New("give only one of --list, --fetch and --cancel")
	case len(jobs) == 1 && !f.list && f.fetch+f.cancel == "":
		return fmt.Errorf("--%s is empty", jobs[0])
	case len(jobs) == 1 && len(typed) > 0:
		return fmt.Errorf("--%s submits no fit, so leave out %s", jobs[0], typed[0])
	}
	return sortNames(f.names)
}

func (f *fitFlags) submit(ctx context.Context, client *analyst.Client) error {
	settings, err := f.run.Settings()
	if err != nil {
		return badInput(err)
	}
	ticket, err := client.Prepare(ctx, settings, f.names)
	if err != nil {
		return err
	}
	if err = f.follow(ctx, client, ticket); !errors.Is(err, errInterrupted) {
		return err
	}
	if failure := client.Cancel(context.WithoutCancel(ctx), ticket.ID); failure != nil {
		return fmt.Errorf("%w, but fit %s was not cancelled: %s", err, ticket.ID, failure.Error())
	}
	return fmt.Errorf("%w, so fit %s is cancelled", err, ticket.ID)
}

func (f *fitFlags) follow(ctx context.Context, client *analyst.Client, ticket analyst.Ticket) error {
	var latest atomic.Pointer[analyst.Progress]
	latest.Store(&analyst.Progress{})
	stopServing, err := f.out.serveLive(client.Security, func() result.Live { return latest.Load().Live })
	if err != nil {
		return err
	}
	defer stopServing()
	stopProgress := func() {}
	last, err := client.Follow(ctx, ticket, func(p analyst.Progress) {
		if before := latest.Swap(&p); before.Fit.ID == "" {
			f.out.say(report.Submitted(p.Fit))
			stopProgress = f.out.showLines(func() string { return fitLine(latest.Load()) })
		}
	})
	if stopProgress(); err != nil {
		return err
	}
	return f.out.finish(last.Result, last.Live)
}

func fitLine(p *analyst.Progress) string {
	if p.Live.Phase == "" {
		return report.FitState(p.Fit)
	}
	return progressLine(p.Live)
}
