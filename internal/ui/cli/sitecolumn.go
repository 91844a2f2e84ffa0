package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// loadSites is load under --site-column.
func (l *localFlags) loadSites(ctx context.Context, settings config.Settings) (*localCluster, error) {
	if len(l.files) != 1 || l.split != "" {
		return nil, errors.New("--site-column needs exactly one --data file, and no --split")
	}
	whole, err := readData(ctx, l.files[0], l.format)
	if err != nil {
		return nil, err
	}
	settings.Columns.SiteColumn = l.siteColumn
	sites, err := findSites(whole, settings.Columns, settings.Agents)
	if err != nil {
		return nil, err
	}
	settings.Agents = len(sites.Names)
	c := &localCluster{settings: settings, names: sites.Names}
	for _, shard := range whole.Shards(sites.Rows) {
		c.inputs = append(c.inputs, fit.Input{Table: shard})
	}
	c.inputs[0].Table.Siteless = sites.Siteless
	return c, nil
}

// findSites checks that the sites can be agents. agents is 0 unless --agents was given.
func findSites(whole *table.Table, o columns.Options, agents int) (*columns.Sites, error) {
	sites, err := columns.SitesOf(whole, o)
	if err != nil {
		return nil, err
	}
	switch count := len(sites.Names); {
	case count > config.MaxAgents:
		return nil, fmt.Errorf("--site-column %s has %d values, above the limit of %d agents", literal.Quote(o.SiteColumn), count, config.MaxAgents)
	case agents != 0 && agents != count:
		return nil, fmt.Errorf("--agents %d does not fit the %d values of --site-column, which give one agent each", agents, count)
	}
	for k, name := range sites.Names {
		if setup.CheckName(name) != nil {
			return nil, fmt.Errorf("%s, line %d: the value in --site-column is too long for an agent's name, or has a control character", whole.File, whole.Lines[sites.Rows[k][0]])
		}
	}
	return sites, nil
}

// fileStems spells the sites' names so that each is one file of its own, on any system.
func fileStems(names []string) []string {
	stems, taken := make([]string, len(names)), map[string]bool{}
	for k, name := range names {
		stem := strings.Map(func(r rune) rune {
			if strings.ContainsRune(`/\:*?"<>|`, r) || !unicode.IsPrint(r) {
				return '_'
			}
			return r
		}, name)
		if strings.HasPrefix(stem, ".") {
			stem = "_" + stem[1:]
		}
		stems[k] = stem
		for n := 2; taken[strings.ToLower(stems[k])]; n++ {
			stems[k] = fmt.Sprint(stem, "-", n)
		}
		taken[strings.ToLower(stems[k])] = true
	}
	return stems
}
