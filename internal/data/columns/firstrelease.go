package columns

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// The first release compares spellings exactly, drops the leading zeros of numbers, reads #NULL!
// as text and '-1' as -1', and leaves out the first level of every column. Its schemas are applied
// by those rules, and a run that includes it goes ahead only where they give today's model.

// currentRules marks a schema that was not made by those rules.
const currentRules = 2

const (
	cannotFoldNames  = "match names that differ in case or leading zeros"
	cannotFoldValues = "match values that differ in case or leading zeros"
	cannotKeepZeros  = "tell apart codes that differ in leading zeros"
	cannotReadErrors = "read a spreadsheet's error as a missing value"
	cannotKeepQuotes = "read a value in apostrophes that starts with a sign"
	cannotFitClasses = "fit a multinomial model"
	cannotKeepLevels = "keep every level of a column under --no-intercept"
)

func (o Options) tooOld(cannot string) string {
	return fmt.Sprintf("the first release cannot %s; %s", cannot, o.upgrade())
}

func (o Options) upgrade() string { return "upgrade peeropt for " + o.FirstRelease }

// beyondFirstRelease finds what in this table needs a newer rule. The site says so itself,
// because the leader may be of the first release.
func beyondFirstRelease(t *table.Table, o Options) *table.Error {
	roles, err := assignRoles(t, o)
	if err != nil {
		return err
	}
	if old, err := assignRoles(t.AsFirstRelease(), o); err != nil || old.label != roles.label ||
		!slices.Equal(old.used, roles.used) || !slices.Equal(old.categorical, roles.categorical) {
		return t.Errorf("%s", o.tooOld(cannotFoldNames))
	}
	for _, j := range roles.used {
		asCodes := roles.categorical[j] || j == roles.label && len(o.Positive) > 0
		if asCodes && slices.ContainsFunc(t.TwinsOf(j), func(twin string) bool { return literal.PaddingOf(twin) > 0 }) {
			return t.ColumnError(j, "%s", o.tooOld(cannotKeepZeros))
		}
	}
	if o.Loss == "" && len(o.Positive) == 0 && hasManyClasses(t, roles) {
		return t.ColumnError(roles.label, "the label has more than two classes: %s", cures(o.tooOld(cannotFitClasses), listPositive))
	}
	for i, row := range t.Cells {
		for _, j := range roles.used {
			switch cell := row[j]; {
			case table.IsError(cell):
				return t.CellError(i, j, "%s", o.tooOld(cannotReadErrors))
			case table.IsText(cell) && literal.LosesApostrophe(t.Spell(cell)):
				return t.CellError(i, j, "%s", o.tooOld(cannotKeepQuotes))
			case o.NoIntercept && j != roles.label && (table.IsText(cell) || roles.categorical[j]):
				return t.ColumnError(j, "%s", o.tooOld(cannotKeepLevels))
			}
		}
	}
	return nil
}

func hasManyClasses(t *table.Table, r *roles) bool {
	classes := map[string]bool{}
	for i, row := range t.Cells {
		if cell := row[r.label]; table.IsText(cell) || table.IsNumber(cell) && r.categorical[r.label] {
			classes[t.Written(i, r.label)] = true
		}
	}
	return len(classes) > 2
}

// namesBeyondFirstRelease finds a column that some site lacks only because it spells it differently.
func namesBeyondFirstRelease(columns []*columnSummary, o Options) error {
	lacked := map[string]*columnSummary{}
	for _, c := range columns {
		if c.Lacking == nil {
			continue
		}
		if other := lacked[literal.Key(c.Name)]; other != nil && other.At.Site != c.At.Site {
			return fmt.Errorf("%s has column %s and %s has %s: %s", other.At, literal.Quote(other.Name), c.At, literal.Quote(c.Name), o.tooOld(cannotFoldNames))
		}
		lacked[literal.Key(c.Name)] = c
	}
	return nil
}

// beyondFirstRelease finds what in the pooled column needs a newer rule.
func (c *columnSummary) beyondFirstRelease(o Options, isLabel bool) error {
	refuse := func(cannot string) error { return fmt.Errorf("column %s: %s", literal.Quote(c.Name), o.tooOld(cannot)) }
	switch {
	case !isLabel && o.NoIntercept && c.Text != nil:
		return refuse(cannotKeepLevels)
	case isLabel && len(o.Positive) > 0 && c.Trouble != nil:
		return refuse("say whether the odd labels at " + c.Trouble.String() + " are classes or missing values")
	}
	spellings := slices.Sorted(maps.Keys(c.Levels))
	for _, level := range spellings {
		if literal.IsErrorWord([]byte(level)) {
			return refuse(cannotReadErrors)
		}
		if literal.WithOpeningApostrophe(level) != level {
			return refuse(cannotKeepQuotes)
		}
	}
	if isLabel && c.Numeric == nil {
		for _, entry := range o.Positive {
			if _, number := literal.ParseNumber([]byte(literal.Clean(entry)), '.'); !number || !c.Declared {
				spellings = union(spellings, []string{literal.Clean(entry)})
			}
		}
	}
	for _, group := range literal.GroupByKey(spellings) {
		if len(group) > 1 && slices.ContainsFunc(group, func(spelling string) bool { return !slices.Contains(c.Twins, spelling) }) {
			return refuse(cannotFoldValues)
		}
	}
	return nil
}

// CheckOldLeader looks for what a newer leader would have refused in a schema that
// encoded t as rows, if a leader of the first release may have made it.
func CheckOldLeader(t *table.Table, s *Schema, rows *design.Rows, o Options) error {
	if !o.OldLeader || t.Len() == 0 {
		return nil
	}
	e := encoder{frame: &frame{Table: underRules(t, s)}, schema: s, out: rows}
	if err := e.bind(); err != nil {
		return err
	}
	if o.NoIntercept && slices.ContainsFunc(e.schema.Columns, func(c Column) bool { return len(c.Levels) > 0 }) {
		return errors.New(o.tooOld(cannotKeepLevels))
	}
	label := e.schema.Label
	check := func(name string, column int, levels []string) error {
		c := columnSummary{Name: name, Levels: map[string]int{}, Twins: e.TwinsOf(column)}
		for _, level := range levels {
			c.Levels[level] = 1
		}
		return c.beyondFirstRelease(Options{FirstRelease: o.FirstRelease}, false)
	}
	if err := check(label.Name, e.label, slices.Concat(label.Negative, label.Positive)); err != nil {
		return err
	}
	for k, c := range e.schema.Columns {
		if len(c.Levels) == 0 {
			continue
		}
		if err := check(c.Name, e.sources[k].column, c.Levels); err != nil {
			return err
		}
	}
	const enoughRows = 20 // for amounts to have shown a third value
	var own classes
	for _, y := range e.out.Y {
		own = own.with(y)
	}
	if negative, _, _ := own.split(); len(negative) > 0 && e.out.N >= enoughRows && e.schema.Loss == squares && o.Loss == "" {
		return fmt.Errorf("the label %s has two classes here but more over all sites; %s; to see which sites differ, %s", literal.Quote(label.Name), codeAlike, o.upgrade())
	}
	return nil
}
