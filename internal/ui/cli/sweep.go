package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/ui/experiment"
	"github.com/peeropt/peeropt/internal/ui/options"
	"github.com/peeropt/peeropt/pkg/stepsize"
)

// Drawer stores a figure in a folder. It is handed in so that the
// binaries of the agent and the coordinator link no plotting library.
type Drawer func(dir string, f experiment.Figure) error

func newSweepCommand(draw Drawer) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sweep",
		Short: "Compare methods, step bounds and drop rates in the simulator",
		Long: "sweep simulates every combination of its lists, on all cores, and measures each round against\n" +
			"the optimum computed in one place. The other flags are those of sim, and apply to every run.",
		Example: `  peeropt sweep --methods diging,unified,dgm-bb-c:inner=3 --seeds 1-5 --out out
  peeropt sweep --methods unified:step=fixed,unified --step-maxes 0.1/L,0.3/L,1/L,3/L --drops 0,0.5
  peeropt sweep --data rows.csv --agents 8 --l2 1 --methods auto,unified,unified:precondition`,
		Args: cobra.NoArgs,
	}
	var sweep experiment.Sweep
	var steps []string
	options.Group(newFlags(cmd), "Sweep (lists are separated by commas)", func(f *pflag.FlagSet) {
		f.StringSliceVar(&sweep.Methods, "methods", nil, "`methods`, each with any flags of its own, as in unified:b-matrix=mixing:step=armijo")
		f.StringSliceVar(&steps, "step-maxes", nil, "`values` of --step-max")
		f.Float64SliceVar(&sweep.Drops, "drops", nil, "`values` of --drop")
		f.Var((*seedList)(&sweep.Seeds), "seeds", "values of --seed, such as 1-5 or 3,7; own data is split once, by --seed")
		f.Float64Var(&sweep.Accuracy, "accuracy", config.DefaultTol, "end a run when every agent is this close to the optimum, relative to its norm")
	})
	local := addLocal(cmd.Flags())
	out := addStudyOutput(cmd, draw)
	cmd.Flags().Lookup("tol").Hidden, cmd.Flags().Lookup("drops").DefValue = true, ""
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := checkSweepFlags(cmd.Flags()); err != nil {
			return badInput(err)
		}
		for _, text := range steps {
			var step stepsize.Step
			if err := step.UnmarshalText([]byte(text)); err != nil {
				return badInput(fmt.Errorf("--step-maxes: %w", err))
			}
			sweep.StepMaxes = append(sweep.StepMaxes, step)
		}
		agents, err := local.load(cmd.Context())
		if err != nil {
			return cmp.Or(context.Cause(cmd.Context()), badInput(err))
		}
		sweep.Settings, sweep.Names, sweep.Inputs = agents.settings, agents.names, agents.inputs
		study, err := sweep.Study(cmd.Context())
		if err != nil {
			return cmp.Or(context.Cause(cmd.Context()), badInput(err))
		}
		return out.run(study)
	}
	return cmd
}

func checkSweepFlags(flags *pflag.FlagSet) error {
	if flags.Changed("tol") {
		return errors.New("--tol does not apply, because a sweep knows the true error: use --accuracy")
	}
	for _, pair := range [][2]string{{"method", "methods"}, {"step-max", "step-maxes"}, {"drop", "drops"}} {
		if flags.Changed(pair[0]) && flags.Changed(pair[1]) {
			return fmt.Errorf("give --%s or --%s, not both", pair[0], pair[1])
		}
	}
	return nil
}

// seedList is a flag such as 1-5,9.
type seedList []uint64

func (l *seedList) Set(text string) error {
	for part := range strings.SplitSeq(text, ",") {
		from, to, ranged := strings.Cut(strings.TrimSpace(part), "-")
		if !ranged {
			to = from
		}
		first, errFirst := strconv.ParseUint(from, 10, 64)
		last, errLast := strconv.ParseUint(to, 10, 64)
		if errFirst != nil || errLast != nil || last < first {
			return fmt.Errorf("%q is neither a seed nor a range such as 1-5", part)
		}
		if last-first >= uint64(experiment.MaxRuns-len(*l)) {
			return fmt.Errorf("there can be at most %d seeds", experiment.MaxRuns)
		}
		for k := range last - first + 1 {
			*l = append(*l, first+k)
		}
	}
	return nil
}

func (l *seedList) String() string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint([]uint64(*l)), "[]"), " ", ",")
}

func (*seedList) Type() string { return "seeds" }

// studyOutput is what sweep and reproduce show and store.
type studyOutput struct {
	cmd  *cobra.Command
	dir  string
	draw Drawer
}

func addStudyOutput(cmd *cobra.Command, draw Drawer) *studyOutput {
	o := &studyOutput{cmd: cmd, draw: draw}
	options.Group(cmd.Flags(), "Output", func(f *pflag.FlagSet) {
		f.StringVar(&o.dir, "out", "", "`folder` for runs.csv, curves.csv and the figures, as SVG and PNG")
	})
	return o
}

func (o *studyOutput) run(study *experiment.Study) error {
	if o.dir != "" {
		if err := makeWritable(o.dir); err != nil {
			return badInput(err)
		}
	}
	finished, stop := countRuns(o.cmd.ErrOrStderr(), study.Runs())
	report, err := study.Run(o.cmd.Context(), finished)
	if stop(); err != nil {
		return cmp.Or(context.Cause(o.cmd.Context()), err)
	}
	printing := report.Print(o.cmd.OutOrStdout())
	if o.dir == "" {
		fmt.Fprintln(o.cmd.ErrOrStderr(), "give --out FOLDER for CSV files and figures")
		return printing
	}
	err = report.WriteCSV(o.dir)
	for _, figure := range report.Figures {
		err = cmp.Or(err, o.draw(o.dir, figure))
	}
	return cmp.Or(err, printing)
}

// countRuns keeps a bar on a terminal, and otherwise prints a line now and then.
func countRuns(w io.Writer, total int) (finished, stop func()) {
	if terminalWidth(w) > 0 {
		bar := progressbar.NewOptions(total, progressbar.OptionSetWriter(w), progressbar.OptionSetDescription("runs"),
			progressbar.OptionShowCount(), progressbar.OptionSetWidth(30), progressbar.OptionSetRenderBlankState(true),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
		return func() { _ = bar.Add(1) }, func() { _ = bar.Clear() }
	}
	done, shown := 0, time.Now()
	return func() {
		if done++; done == total || time.Since(shown) >= 5*time.Second {
			fmt.Fprintf(w, "%d of %d runs done\n", done, total)
			shown = time.Now()
		}
	}, func() {}
}
