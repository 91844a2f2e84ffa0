// Package columns lets sites agree on their columns.
//
// Each site calls [Describe]. The summaries are combined with [Merge], [Agree] turns the total
// into a [Schema], and [Encode] then gives every site rows of numbers with the same meaning.
package columns

import (
	"fmt"
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/data/table"
)

// Values of Options.Missing.
const (
	missingError = "error"
	missingDrop  = "drop"
	missingMean  = "mean"
)

// Options say which columns make the model. Every site uses the same ones.
// A column is given by its name, or by its number from 1.
type Options struct {
	Label       string   `json:"label,omitempty"`
	Features    []string `json:"features,omitempty"`
	Ignore      []string `json:"ignore,omitempty"`
	Categorical []string `json:"categorical,omitempty"`
	Positive    []string `json:"positive,omitempty"`
	Missing     string   `json:"missing,omitempty"`
	// DropRare has each site leave out the rows whose levels its policy finds too rare.
	DropRare bool `json:"drop_rare,omitempty"`

	Formula    string   `json:"formula,omitempty"`
	Reference  []string `json:"reference,omitempty"` // each COL=LEVEL
	RowWeights string   `json:"row_weights,omitempty"`
	Cluster    string   `json:"cluster,omitempty"`
	Folds      string   `json:"folds,omitempty"` // their number, or a column
	// SiteColumn is the column by which one file was dealt to the sites.
	SiteColumn string `json:"site_column,omitempty"`
	// Levels has no flag; see AdoptLevels.
	Levels map[string][]string `json:"levels,omitempty"`

	// The rest follows from the run, and is not stored with its settings.
	NoIntercept bool   `json:"-"`
	Loss        string `json:"-"` // "" to infer it
	Seed        uint64 `json:"-"`
	Masked      bool   `json:"-"`
	// FirstRelease names the run's processes of that release. It is "" if there are none.
	FirstRelease string `json:"-"`
	// OldLeader says that one of them may be the one to agree on the columns.
	OldLeader bool `json:"-"`
}

func (o Options) current() bool { return o.FirstRelease == "" }

// Validate reports what is wrong whatever the data.
func (o Options) Validate() error {
	if !slices.Contains([]string{"", missingError, missingDrop, missingMean}, o.Missing) {
		return fmt.Errorf("--missing %q: use error, drop or mean", o.Missing)
	}
	if err := o.validateRecipe(); err != nil {
		return err
	}
	for _, list := range []struct {
		flag   string
		values []string
	}{{"features", o.Features}, {"ignore", o.Ignore}, {"categorical", o.Categorical}, {"positive", o.Positive}} {
		if slices.ContainsFunc(list.values, func(v string) bool { return strings.TrimSpace(v) == "" }) {
			return fmt.Errorf("--%s has an empty entry", list.flag)
		}
	}
	if slices.Contains(o.Features, o.Label) {
		return fmt.Errorf("column %q is both the --label and in --features", o.Label)
	}
	if slices.Contains(o.Ignore, o.Label) {
		return fmt.Errorf("column %q is both the --label and in --ignore", o.Label)
	}
	for _, name := range o.Features {
		if slices.Contains(o.Ignore, name) {
			return fmt.Errorf("column %q is in both --features and --ignore", name)
		}
	}
	return nil
}

// Public words a site's problem for the others: without values, and under masks without a place in the file.
func (o Options) Public(err error) string {
	if o.Masked {
		return table.Unplaced(err)
	}
	return table.Public(err)
}

// Named lists the columns that the options ask for by name or number.
func (o Options) Named() []string {
	names := slices.Concat([]string{o.Label}, o.Features, []string{o.RowWeights, o.Cluster, o.recipe().FoldColumn})
	if f, _ := o.recipe().parsed(); f != nil {
		names = append(names, f.Columns()...)
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}
