package cli

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"go.uber.org/zap"

	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/ui/options"
	"github.com/peeropt/peeropt/internal/ui/report"
)

// output is what a command that watches a run shows and stores.
type output struct {
	cmd       *cobra.Command
	dir, http string
	logging   *options.Logging
	log       *zap.Logger
}

func addOutput(cmd *cobra.Command, files, served, level string) *output {
	o := &output{cmd: cmd}
	options.Group(cmd.Flags(), "Output", func(f *pflag.FlagSet) {
		f.StringVar(&o.dir, "out", "", "`folder` for "+files)
		f.StringVar(&o.http, "http", "", "`address` for "+served+"; without a host, on loopback")
	})
	o.logging = options.AddLogging(cmd.Flags(), level)
	return o
}

func addClusterOutput(cmd *cobra.Command, level string) *output {
	return addOutput(cmd, "result.json, metrics.csv and report.html", "the live page and /metrics", level)
}

// open finds out now, not after the run, whether the result can be stored.
func (o *output) open() (err error) {
	if o.log, err = o.logging.Logger(o.cmd.ErrOrStderr()); err != nil || o.dir == "" {
		return err
	}
	return makeWritable(o.dir)
}

func makeWritable(dir string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return fmt.Errorf("--out: %w", err)
	}
	probe, err := os.CreateTemp(dir, ".probe")
	if err != nil {
		return fmt.Errorf("--out %s cannot be written to: %w", dir, err)
	}
	probe.Close()
	return os.Remove(probe.Name())
}

// finish prints and stores a result, and returns the command's error.
func (o *output) finish(r *result.Result, live result.Live) error {
	r.Command = o.command()
	// The files come first: printing to a pipe that was closed ends the process.
	err := store(o.dir, r, live)
	report.Summary(o.cmd.OutOrStdout(), r)
	if err == nil && !r.Succeeded() {
		return errUnfinished
	}
	return err
}

// store writes a result's files, if there is a folder for them.
func store(dir string, r *result.Result, live result.Live) error {
	if dir == "" {
		return nil
	}
	return cmp.Or(
		r.Write(filepath.Join(dir, "result.json")),
		result.WriteMetrics(filepath.Join(dir, "metrics.csv"), live.Points),
		report.WriteHTML(filepath.Join(dir, "report.html"), r, live),
	)
}

// command repeats the run, without overwriting its files. --proxy may hold a password.
func (o *output) command() []string {
	matters := func(flag string) bool {
		return !slices.Contains([]string{"out", "http", "log-level", "log-format", "proxy", supervisedFlag}, flag)
	}
	return append([]string{"peeropt", o.cmd.Name()}, options.Typed(o.cmd.Flags(), matters)...)
}
