// Package policy holds the rules by which a site decides what may leave it, and checks a model against them.
package policy

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/peeropt/peeropt/internal/data/literal"
)

// Policy is a site's policy file. docs/privacy.md explains each key.
type Policy struct {
	Columns             []string `toml:"columns"`
	MinRows             int      `toml:"min_rows"`
	MinCell             int      `toml:"min_cell"`
	MaxLevels           int      `toml:"max_levels"`
	MaxParametersPerRow float64  `toml:"max_parameters_per_row"`
	MinSites            int      `toml:"min_sites"`
	Methods             []string `toml:"methods"`
	// Losses and Analysts are nil to allow any.
	Losses   []string `toml:"losses"`
	Sites    []string `toml:"sites"`
	Analysts []string `toml:"analysts"`
}

// keys are spelt exactly, although the decoder would take any case.
var keys = strings.Fields("columns min_rows min_cell max_levels max_parameters_per_row min_sites methods losses sites analysts")

// Load reads a policy file.
func Load(path string) (*Policy, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("--policy: %w", err)
	}
	p, err := Parse(string(text))
	if err != nil {
		return nil, fmt.Errorf("--policy %s: %w", path, err)
	}
	return p, nil
}

// Parse is Load for the text of a file.
func Parse(text string) (*Policy, error) {
	// The defaults are those of DataSHIELD and of vantage6's GLM.
	p := &Policy{MinRows: 10, MinCell: 3, MaxLevels: 40, MaxParametersPerRow: 0.33, MinSites: 3, Methods: []string{"auto"}}
	found, err := toml.Decode(text, p)
	if err != nil {
		return nil, fmt.Errorf(`%s; write a list as in columns = ["age", "7"], and a limit as in min_cell = 5`, strings.TrimPrefix(err.Error(), "toml: "))
	}
	for _, key := range found.Keys() {
		if !slices.Contains(keys, key.String()) {
			return nil, fmt.Errorf("the key %s is unknown: use %s", literal.Quote(key.String()), strings.Join(keys, ", "))
		}
	}
	return p, p.validate()
}

func (p *Policy) validate() error {
	if len(p.Columns) == 0 {
		return errors.New(`columns must list what this site offers, as in columns = ["age", "outcome"]`)
	}
	for _, limit := range []struct {
		key   string
		value int
	}{{"min_rows", p.MinRows}, {"min_cell", p.MinCell}, {"max_levels", p.MaxLevels}, {"min_sites", p.MinSites}} {
		if limit.value < 0 {
			return fmt.Errorf("%s cannot be negative", limit.key)
		}
	}
	if p.MaxParametersPerRow <= 0 || math.IsNaN(p.MaxParametersPerRow) {
		return errors.New("max_parameters_per_row must be above 0")
	}
	for _, list := range []struct {
		key     string
		entries []string
	}{{"columns", p.Columns}, {"methods", p.Methods}, {"losses", p.Losses}, {"sites", p.Sites}, {"analysts", p.Analysts}} {
		if slices.ContainsFunc(list.entries, func(entry string) bool { return strings.TrimSpace(entry) == "" }) {
			return fmt.Errorf("%s has an empty entry", list.key)
		}
	}
	return nil
}
