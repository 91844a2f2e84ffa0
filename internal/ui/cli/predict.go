package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/peeropt/peeropt/internal/base/atomicfile"
	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/ui/options"
	"github.com/peeropt/peeropt/internal/ui/predict"
)

func newPredictCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "predict",
		Short: "Apply a result.json to new rows",
		Long: "Prints a CSV with one prediction for each row. If the rows have labels it also reports accuracy\n" +
			"or error: on standard error, or on standard output when the predictions go to --out.",
		Example: `  peeropt predict --result out/result.json --data new.csv
  peeropt predict --result out --data test.csv --out predictions.csv`,
		Args: cobra.NoArgs,
	}
	var (
		model, file, target, missing, site string
		format                             datafile.Format
		link                               bool
	)
	f := newFlags(cmd)
	f.StringVar(&model, "result", "", "a result.json `file`, or the folder that holds it")
	f.StringVar(&file, "data", "", "CSV, Parquet, xlsx or LIBSVM `file` with the new rows")
	options.Choice(f, &missing, "missing", "what to do about missing values and unseen levels (default as in the fit)", "error", "drop", "mean")
	f.StringVar(&site, "site", "", "the `name` of the rows' site, if the formula has site and the file does not")
	f.BoolVar(&link, "link", false, "give the linear predictor too, in place of probabilities")
	f.StringVar(&target, "out", "", "`file` for the predictions (default standard output)")
	addFormat(f, &format)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if model == "" || file == "" {
			return badInput(errors.New("give --result and --data"))
		}
		if info, err := os.Stat(model); err == nil && info.IsDir() {
			model = filepath.Join(model, "result.json")
		}
		if sameFile(target, file) || sameFile(target, model) {
			return badInput(fmt.Errorf("--out %s would overwrite an input", target))
		}
		p, err := predictFile(cmd.Context(), model, file, format, missing, site)
		if err != nil {
			return badInput(err)
		}
		if link {
			p.ShowLink()
		}
		for _, note := range p.Notes {
			fmt.Fprintln(cmd.ErrOrStderr(), "note:", note)
		}
		if target == "" {
			fmt.Fprint(cmd.ErrOrStderr(), p.Score())
			return p.WriteCSV(cmd.OutOrStdout())
		}
		var content bytes.Buffer
		if err := p.WriteCSV(&content); err != nil {
			return err
		}
		fmt.Fprint(cmd.OutOrStdout(), p.Score())
		return badInput(atomicfile.Write(target, content.Bytes(), 0o666))
	}
	return cmd
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && first.Mode().IsRegular() && os.SameFile(first, second)
}

func predictFile(ctx context.Context, model, file string, format datafile.Format, missing, site string) (*predict.Predictions, error) {
	r, err := result.Read(model)
	if err := cmp.Or(err, columns.Options{Missing: missing}.Validate()); err != nil {
		return nil, err
	}
	fit, err := predict.NewModel(r, missing)
	if err != nil {
		return nil, fmt.Errorf("%s %w", model, err)
	}
	table, err := readData(ctx, file, format)
	if err != nil {
		return nil, err
	}
	return fit.Apply(table, site)
}
