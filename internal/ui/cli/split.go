package cli

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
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

type splitFlags struct {
	file, dir, how string
	agents         int
	seed           uint64
	columns        columns.Options
	format         datafile.Format
}

func newSplitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "split",
		Short: "Shard a file, to try several sites with it",
		Example: `  peeropt split --data rows.csv --agents 4 --split sorted --out shards
  peeropt split --data trial.csv --site-column hospital --out shards`,
		Args: cobra.NoArgs,
	}
	s := splitFlags{how: splits[0]}
	f := newFlags(cmd)
	f.StringVar(&s.file, "data", "", "the CSV, Parquet, xlsx or LIBSVM `file` to split")
	f.IntVar(&s.agents, "agents", 0, "number of shards")
	options.Choice(f, &s.how, "split", "how rows are dealt (sorted is by label)", splits...)
	f.StringVar(&s.columns.Label, "label", "", "the `column` to sort by (default the last)")
	f.Uint64Var(&s.seed, "seed", config.DefaultSeed, "seed of a random split")
	f.StringVar(&s.columns.SiteColumn, "site-column", "", "make a shard for each value of this `column`, named after it")
	options.Choice(f, &s.columns.Missing, "missing", "what to do about rows without a value in --site-column (default error)", "error", "drop")
	f.StringVar(&s.dir, "out", "", "`folder` for the shards, which are named site-0 and so on")
	addFormat(f, &s.format)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		bySite := s.columns.SiteColumn != ""
		switch {
		case s.file == "" || s.dir == "" || !bySite && (s.agents < 1 || s.agents > config.MaxAgents):
			return badInput(fmt.Errorf("give --data, --out, and --site-column or --agents from 1 to %d", config.MaxAgents))
		case bySite && f.Changed("split"):
			return badInput(errors.New("give --site-column or --split, not both"))
		}
		whole, err := readData(cmd.Context(), s.file, s.format)
		if err := cmp.Or(s.columns.Validate(), err); err != nil {
			return badInput(err)
		}
		shards, stems, err := s.deal(whole, cmd.ErrOrStderr())
		if err != nil {
			return badInput(err)
		}
		if column := table.PartedTwins(shards); column != "" {
			fmt.Fprintf(cmd.ErrOrStderr(), "note: column %q has values that differ only in case or leading zeros, and no shard holds them together, so a fit to the shards may take them for one\n", column)
		}
		for _, j := range slices.Sorted(maps.Keys(whole.Unusable)) {
			fmt.Fprintf(cmd.ErrOrStderr(), "note: column %q is left empty in the shards, because %s\n", whole.Name(j), whole.Unusable[j])
		}
		return s.save(shards, stems, cmd.OutOrStdout())
	}
	return cmd
}

// deal also names the shards' files.
func (s *splitFlags) deal(whole *table.Table, notes io.Writer) (shards []*table.Table, stems []string, err error) {
	if s.columns.SiteColumn == "" {
		for i := range s.agents {
			stems = append(stems, fmt.Sprint("site-", i))
		}
		shards, err = whole.Split(s.agents, s.how, s.seed, s.columns)
		return shards, stems, err
	}
	sites, err := findSites(whole, s.columns, s.agents)
	if err != nil {
		return nil, nil, err
	}
	if sites.Siteless > 0 {
		fmt.Fprintf(notes, "note: rows left out because they have no site: %d\n", sites.Siteless)
	}
	fmt.Fprintf(notes, "note: the shards keep column %q, so name it in --ignore unless it is to be a feature\n", s.columns.SiteColumn)
	return whole.Shards(sites.Rows), fileStems(sites.Names), nil
}

func (s *splitFlags) save(shards []*table.Table, stems []string, report io.Writer) error {
	if err := makeWritable(s.dir); err != nil {
		return badInput(err)
	}
	path := func(i int) string { return filepath.Join(s.dir, stems[i]+datafile.Extension(shards[i])) }
	for i := range shards {
		if _, err := os.Lstat(path(i)); !errors.Is(err, os.ErrNotExist) {
			return badInput(fmt.Errorf("%s exists already: delete it, or give another --out", path(i)))
		}
	}
	source, err := os.Stat(s.file)
	if err != nil {
		return err
	}
	for i, shard := range shards {
		var content bytes.Buffer
		if err := datafile.Save(shard, &content); err != nil {
			return err
		}
		if err := atomicfile.WritePart(path(i), content.Bytes(), source); err != nil {
			return err
		}
		fmt.Fprintf(report, "%s: %d rows\n", path(i), shard.Len())
	}
	return nil
}
