package cli

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/peeropt/peeropt/internal/base/atomicfile"
	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/table"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/ui/options"
)

func newSplitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "split",
		Short:   "Shard a file, to try several sites with it",
		Example: "  peeropt split --data rows.csv --agents 4 --split sorted --out shards",
		Args:    cobra.NoArgs,
	}
	var (
		file, dir string
		how       = splits[0]
		agents    int
		seed      uint64
		sortBy    columns.Options
		format    datafile.Format
	)
	f := newFlags(cmd)
	f.StringVar(&file, "data", "", "the CSV, Parquet, xlsx or LIBSVM `file` to split")
	f.IntVar(&agents, "agents", 0, "number of shards")
	options.Choice(f, &how, "split", "how rows are dealt (sorted is by label)", splits...)
	f.StringVar(&sortBy.Label, "label", "", "the `column` to sort by (default the last)")
	f.Uint64Var(&seed, "seed", config.DefaultSeed, "seed of a random split")
	f.StringVar(&dir, "out", "", "`folder` for the shards, which are named site-0 and so on")
	addFormat(f, &format)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if file == "" || dir == "" || agents < 1 || agents > config.MaxAgents {
			return badInput(fmt.Errorf("give --data, --out, and --agents from 1 to %d", config.MaxAgents))
		}
		whole, err := readData(cmd.Context(), file, format)
		if err != nil {
			return badInput(err)
		}
		shards, err := whole.Split(agents, how, seed, sortBy)
		if err := cmp.Or(err, makeWritable(dir)); err != nil {
			return badInput(err)
		}
		path := func(i int) string { return filepath.Join(dir, fmt.Sprint("site-", i, datafile.Extension(whole))) }
		for i := range shards {
			if _, err := os.Lstat(path(i)); !errors.Is(err, os.ErrNotExist) {
				return badInput(fmt.Errorf("%s exists already: delete it, or give another --out", path(i)))
			}
		}
		source, err := os.Stat(file)
		if err != nil {
			return err
		}
		if column := table.PartedTwins(shards); column != "" {
			fmt.Fprintf(cmd.ErrOrStderr(), "note: column %q has values that differ only in case or leading zeros, and no shard holds them together, so a fit to the shards may take them for one\n", column)
		}
		for _, j := range slices.Sorted(maps.Keys(whole.Unusable)) {
			fmt.Fprintf(cmd.ErrOrStderr(), "note: column %q is left empty in the shards, because %s\n", whole.Name(j), whole.Unusable[j])
		}
		for i, shard := range shards {
			var content bytes.Buffer
			if err := datafile.Save(shard, &content); err != nil {
				return err
			}
			if err := atomicfile.WritePart(path(i), content.Bytes(), source); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "%s: %d rows\n", path(i), shard.Len())
		}
		return nil
	}
	return cmd
}
