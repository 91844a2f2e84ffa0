package cli

import (
	"errors"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/policy"
	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/internal/ui/options"
)

func newPolicyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "policy",
		Short: "Try a policy against a site's own file, and send nothing",
		Long: "Shows what the policy makes of each column, and then of the model that the run flags describe.\n" +
			"It exits with 2 if it would refuse that model. What it prints quotes the file, so keep it at the site.",
		Example: `  peeropt policy --policy policy.toml --data north.csv
  peeropt policy --policy policy.toml --data north.csv --formula 'outcome ~ age * sex' --drop-rare`,
		Args: cobra.NoArgs,
	}
	var (
		policyFile, dataFile string
		format               datafile.Format
	)
	flags := newFlags(cmd)
	flags.StringVar(&policyFile, "policy", "", "the policy's TOML `file`")
	flags.StringVar(&dataFile, "data", "", "this site's `file`")
	runFlags := options.AddRun(flags)
	addFormat(flags, &format)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if policyFile == "" || dataFile == "" {
			return badInput(errors.New("give --policy and --data"))
		}
		rules, err := loadPolicy(policyFile)
		if err != nil {
			return badInput(err)
		}
		settings, err := runFlags.Settings()
		if err != nil {
			return badInput(err)
		}
		settings.Mask = true
		run, err := setup.New(settings, config.Data, agentNames([]string{dataFile}, 1), 0)
		if err != nil {
			return badInput(err)
		}
		rows, err := readData(cmd.Context(), dataFile, format)
		if err != nil {
			return badInput(err)
		}
		showColumns(cmd.OutOrStdout(), rules.Survey(rows, settings.Columns.Categorical))
		return badInput(showModel(cmd.OutOrStdout(), run, fit.Input{Table: rows, Policy: rules}))
	}
	return cmd
}

func showColumns(out io.Writer, findings []policy.Finding) {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, f := range findings {
		fmt.Fprintf(w, "%s\t%s\n", literal.Quote(f.Column), f.Verdict)
	}
	fmt.Fprintln(w)
	w.Flush()
}

func showModel(out io.Writer, run *setup.Run, input fit.Input) error {
	refusal, untried := fit.Rehearse(run, input)
	if r, ok := errors.AsType[*policy.Refusal](refusal); ok && r.Detail != "" {
		fmt.Fprintf(out, "The model would be refused by %s: %s.\n", r.Key, r.Detail)
	}
	switch {
	case refusal != nil:
		return fmt.Errorf("an analyst would be told: agent %s: %w", run.Names[0], refusal)
	case untried != nil:
		return fmt.Errorf("these rows alone give no model to try: %w", untried)
	}
	_, err := fmt.Fprintln(out, "The model would be accepted, given the sites and the analyst that the policy asks for.")
	return err
}
