package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/pflag"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/formats"
	"github.com/peeropt/peeropt/internal/data/table"
	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/process/monitor"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/internal/ui/options"
)

var splits = []string{"random", "block", "sorted"}

func addFormat(flags *pflag.FlagSet, format *datafile.Format) {
	options.Group(flags, "File format (detected unless given)", func(f *pflag.FlagSet) {
		options.Choice(f, &format.Delimiter, "delimiter", "one character, or", "comma", "semicolon", "tab", "space", "pipe")
		options.Choice(f, &format.Decimal, "decimal", "the decimal mark", "point", "comma")
		options.Choice(f, &format.Header, "header", "whether the first row names the columns", "yes", "no")
		f.StringVar(&format.Encoding, "encoding", "", "such as utf-16le or windows-1251")
		f.StringVar(&format.Sheet, "sheet", "", "the sheet of a workbook, by `name` or by number from 1")
		f.IntVar(&format.SkipLines, "skip-lines", 0, "lines above the table")
		f.StringSliceVar(&format.MissingValues, "missing-values", nil, "further `cells` that mean missing, such as -999")
		f.StringSliceVar(&format.NotMissing, "not-missing", nil, "`cells` that are values although they look missing, such as NA")
	})
}

// readData gives way to Ctrl-C, also while the file is a pipe that stays silent.
func readData(ctx context.Context, path string, format datafile.Format) (*table.Table, error) {
	var table *table.Table
	done := make(chan error, 1)
	go func() {
		var err error
		table, err = formats.Read(path, format)
		done <- err
	}()
	select {
	case err := <-done:
		return table, err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// localFlags are those of a command that has all agents' data on this machine.
type localFlags struct {
	files      []string
	split      string
	siteColumn string
	format     datafile.Format
	run        *options.Run
}

func addLocal(flags *pflag.FlagSet) *localFlags {
	l := new(localFlags)
	options.Group(flags, "Own data", func(f *pflag.FlagSet) {
		f.StringArrayVar(&l.files, "data", nil, "CSV, Parquet, xlsx or LIBSVM `file`: one for each agent, or one to split among --agents")
		options.Choice(f, &l.split, "split", "how one file is split (default random; sorted is by label)", splits...)
		f.StringVar(&l.siteColumn, "site-column", "", "split one file by this `column`: an agent for each value, named after it")
	})
	l.run = options.AddRun(flags)
	addFormat(flags, &l.format)
	return l
}

// localCluster is the agents of such a command.
type localCluster struct {
	// settings are as typed, with Agents set.
	settings config.Settings
	names    []string
	inputs   []fit.Input
}

// load reads the files. Every error is bad input.
func (l *localFlags) load(ctx context.Context) (*localCluster, error) {
	settings, err := l.run.Settings()
	if err != nil {
		return nil, err
	}
	source := config.BuiltIn
	if len(l.files) > 0 {
		source = config.Data
	}
	if err := cmp.Or(settings.CheckSource(source), l.format.Validate()); err != nil {
		return nil, err
	}
	if l.siteColumn != "" {
		return l.loadSites(ctx, settings)
	}
	count := len(l.files)
	if count <= 1 {
		if count, err = setup.Agents(&settings, source); err != nil {
			return nil, err
		}
	}
	switch {
	case l.split != "" && (len(l.files) != 1 || count == 0):
		return nil, errors.New("--split needs exactly one --data file, and --agents")
	case len(l.files) > 1 && settings.Agents != 0 && settings.Agents != count:
		return nil, fmt.Errorf("--agents %d does not fit %d --data files, which give one agent each", settings.Agents, count)
	}
	settings.Agents = max(count, 1)
	c := &localCluster{settings: settings, names: agentNames(l.files, settings.Agents), inputs: make([]fit.Input, settings.Agents)}
	var tables []*table.Table
	for _, path := range l.files {
		table, err := readData(ctx, path, l.format)
		if err != nil {
			return nil, err
		}
		tables = append(tables, table)
	}
	if len(tables) == 1 && count > 1 {
		if tables, err = tables[0].Split(count, cmp.Or(l.split, splits[0]), settings.Seed, settings.Columns); err != nil {
			return nil, err
		}
	}
	for i, table := range tables {
		c.inputs[i].Table = table
	}
	return c, nil
}

// agentNames calls agents after their files, or else their files' folders, where that tells them apart.
func agentNames(files []string, count int) []string {
	stem := func(path string) string {
		base := strings.TrimSuffix(filepath.Base(path), ".gz")
		return strings.TrimSuffix(base, filepath.Ext(base))
	}
	folder := func(path string) string { return filepath.Base(filepath.Dir(path)) }
	for _, nameOf := range []func(string) string{stem, filepath.Base, folder} {
		var names []string
		for _, path := range files {
			if name := nameOf(path); setup.CheckName(name) == nil && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
		if len(names) == count {
			return names
		}
	}
	return setup.Numbered(count)
}

// plan resolves the settings.
func (c *localCluster) plan() (*setup.Run, error) {
	return setup.New(c.settings, c.inputs[0].Source(), c.names, 0)
}

// allowRereading lets run give up each table once its agent has it. Only a refusal needs them again.
func (c *localCluster) allowRereading(ctx context.Context, l *localFlags) {
	again := sync.OnceValues(func() (*localCluster, error) { return l.load(ctx) })
	for id := range c.inputs {
		c.inputs[id].Reread = func() (*table.Table, error) {
			fresh, err := again()
			if err != nil || len(fresh.inputs) != len(c.inputs) {
				return nil, cmp.Or(err, errors.New("the files have changed"))
			}
			return fresh.inputs[id].Table, nil
		}
	}
}

// explain puts the offending cell into a refusal. Agents keep it to themselves, but here all files are the user's.
func (c *localCluster) explain(run *setup.Run, err error) error {
	if !errors.As(err, new(monitor.Refusal)) {
		return err
	}
	for id, input := range c.inputs {
		if detail := input.LocalDetail(run, id); detail != "" {
			return monitor.Refusal(detail)
		}
	}
	return err
}
