// Package dataset reads users' files and lets sites agree on their columns.
//
// Each site calls [Read] and [Table.Describe]. The summaries are combined with
// [Merge], [Agree] turns the total into a [Schema], and [Table.Encode] then
// gives every site rows of numbers with the same meaning.
package dataset

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Limits on input, also stated in docs/data.md.
const (
	MaxFeatures  = 4_000_000
	maxColumns   = 100_000
	maxLevels    = 1000
	maxNameBytes = 1000 // of a column's name or a level
	maxLineBytes = 64 << 20
	maxMagnitude = 1e150 // the square of anything much larger overflows
)

// Values of Options.Missing.
const (
	missingError = "error"
	missingDrop  = "drop"
	missingMean  = "mean"
)

// Format overrides what Read would detect. A zero field means detect.
type Format struct {
	Delimiter string // comma, semicolon, tab, space, pipe, or one character
	Decimal   string // point or comma, or the character
	Header    string // yes or no
	Encoding  string // a name such as utf-16le or windows-1251
	SkipLines int    // lines above the table
	// MissingValues are further cells that mean missing, and NotMissing those that only look so.
	MissingValues, NotMissing []string
}

// Options say which columns make the model. Every site uses the same ones.
// A column is given by its name, or by its number from 1.
type Options struct {
	Label       string   `json:"label,omitempty"`
	Features    []string `json:"features,omitempty"`
	Ignore      []string `json:"ignore,omitempty"`
	Categorical []string `json:"categorical,omitempty"`
	Positive    []string `json:"positive,omitempty"`
	Missing     string   `json:"missing,omitempty"`

	// The rest follows from the run, and is not stored with its settings.
	NoIntercept bool `json:"-"`
	LossGiven   bool `json:"-"`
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

// Validate reports a value that Read would not understand.
func (f Format) Validate() error {
	_, err := f.parse()
	return err
}

type choice int

const (
	detect choice = iota
	yes
	no
)

// overrides is a Format with its words resolved.
type overrides struct {
	delimiter, decimal byte
	header             choice
	missing            missingRule
}

func (f Format) parse() (overrides, error) {
	var o overrides
	switch name := strings.ToLower(f.Delimiter); name {
	case "", "auto":
	case "comma":
		o.delimiter = ','
	case "semicolon":
		o.delimiter = ';'
	case "tab", `\t`:
		o.delimiter = '\t'
	case "space", "spaces":
		o.delimiter = ' '
	case "pipe":
		o.delimiter = '|'
	default:
		if len(name) != 1 || !strings.Contains(",;|:^~!$%&*/=@_\\ \t\x01\x1f", name) {
			return o, fmt.Errorf("--delimiter %q: use comma, semicolon, tab, space, pipe, or a punctuation mark that numbers do not use", f.Delimiter)
		}
		o.delimiter = name[0]
	}
	switch strings.ToLower(f.Decimal) {
	case "", "auto":
	case ".", "point", "dot":
		o.decimal = '.'
	case ",", "comma":
		o.decimal = ','
	default:
		return o, fmt.Errorf("--decimal %q: use point or comma", f.Decimal)
	}
	switch strings.ToLower(f.Header) {
	case "", "auto":
	case "yes", "true":
		o.header = yes
	case "no", "false":
		o.header = no
	default:
		return o, fmt.Errorf("--header %q: use yes or no", f.Header)
	}
	if f.SkipLines < 0 {
		return o, errors.New("--skip-lines cannot be negative")
	}
	var err error
	if o.missing, err = newMissingRule(f.MissingValues, f.NotMissing); err != nil {
		return o, err
	}
	_, err = namedEncoding(f.Encoding)
	return o, err
}
