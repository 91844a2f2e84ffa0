package columns

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// Draft lays out the totals that a schema needs as one vector, which can be added under masks.
// Names and levels that sites spell differently share a place, or the total would show each site's part.
type Draft struct {
	Columns []draftColumn `json:"columns"`
	Idle    []int         `json:"idle,omitempty"` // as in Schema
}

type draftColumn struct {
	Name string `json:"name"`
	// Summed is false for categories, and for a label that --positive divides.
	Summed   bool     `json:"summed,omitempty"`
	Levels   []string `json:"levels,omitempty"`
	Listed   []string `json:"listed,omitempty"`
	Sketched bool     `json:"sketched,omitempty"`
}

// NewDraft takes the merged [Summary.Facts] of all sites. It refuses what they already show to be wrong.
func NewDraft(facts *Summary, o Options) (*Draft, error) {
	facts = cmp.Or(facts, new(Summary))
	if err := facts.usable(o); err != nil {
		return nil, err
	}
	columns := foldColumns(facts.bySite())
	label, err := new(Schema).chooseLabel(columns, o)
	if err != nil {
		return nil, err
	}
	if err := facts.lacking(columns, label, o); err != nil {
		return nil, err
	}
	d := &Draft{Idle: facts.Idle}
	for _, c := range columns {
		divided := c == label && len(o.Positive) > 0
		if err := c.oneKind(facts.adviser(o, c == label)); err != nil && !divided {
			return nil, err
		}
		d.Columns = append(d.Columns, draftColumn{
			Name: c.Name, Summed: c.Text == nil && !divided, Sketched: c.Sketch != nil,
			Levels: distinct(c.Levels, c.Twins), Listed: distinct(c.Listed, c.Twins),
		})
	}
	return d, nil
}

// distinct keeps one spelling of each level, and all of those that are like twins.
func distinct(levels map[string]int, twins []string) (kept []string) {
	seen, apart := map[string]bool{}, literal.GroupByKey(twins)
	for _, level := range slices.Sorted(maps.Keys(levels)) {
		if key := literal.Key(level); !seen[key] || apart[key] != nil {
			seen[key], kept = true, append(kept, level)
		}
	}
	return kept
}

// Validate checks a draft from a peer. Every method is safe on one that passes.
func (d *Draft) Validate() error {
	tooLarge := func(c draftColumn) bool { return len(c.Levels) > maxLevels || len(c.Listed) > maxLevels }
	if len(d.Columns) > table.MaxColumns || slices.ContainsFunc(d.Columns, tooLarge) {
		return errors.New("the draft of the model's columns is too large")
	}
	return nil
}

func (d *Draft) finder() *matcher {
	names := make([]string, len(d.Columns))
	for k, c := range d.Columns {
		names[k] = c.Name
	}
	return matcherOf(names)
}

func matcherOf(names []string) *matcher {
	exact := make(map[string]int, len(names))
	for k, name := range names {
		exact[name] = k
	}
	return newMatcher(exact, true, nil)
}

func misfit(column string) error {
	return fmt.Errorf("the leader's account of column %s does not fit this site's", literal.Quote(column))
}
