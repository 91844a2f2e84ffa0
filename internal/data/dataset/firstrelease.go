package dataset

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
)

// The first release compares spellings exactly, drops the leading zeros of numbers, reads #NULL!
// as text and '-1' as -1', and leaves out the first level of every column. Its schemas are applied
// by those rules, and a run that includes it goes ahead only where they give today's model.

// currentRules marks a schema that was not made by those rules.
const currentRules = 2

// asFirstRelease returns the table as that release read it.
func (t *Table) asFirstRelease() *Table {
	view := *t
	view.zeros, view.exactNames = nil, true
	view.Names, view.texts = withoutOpeningApostrophes(t.Names), withoutOpeningApostrophes(t.texts)
	if !slices.ContainsFunc(t.texts, func(text string) bool { return isErrorWord([]byte(text)) }) {
		return &view
	}
	view.cells = slices.Clone(t.cells)
	for i, row := range t.cells {
		if !slices.ContainsFunc(row, isErrorCell) {
			continue
		}
		view.cells[i] = slices.Clone(row)
		for j, cell := range row {
			if isErrorCell(cell) {
				view.cells[i][j] = math.Copysign(cell, 1)
			}
		}
	}
	return &view
}

func losesApostrophe(text string) bool { return inApostrophes(text) && startsFormula(text) }

func withOpeningApostrophe(text string) string {
	if losesApostrophe("'" + text) {
		return "'" + text
	}
	return text
}

func withoutOpeningApostrophes(texts []string) []string {
	if !slices.ContainsFunc(texts, losesApostrophe) {
		return texts
	}
	texts = slices.Clone(texts)
	for k, text := range texts {
		if losesApostrophe(text) {
			texts[k] = text[1:]
		}
	}
	return texts
}

const (
	cannotFoldNames  = "match names that differ in case or leading zeros"
	cannotFoldValues = "match values that differ in case or leading zeros"
	cannotKeepZeros  = "tell apart codes that differ in leading zeros"
	cannotReadErrors = "read a spreadsheet's error as a missing value"
	cannotKeepQuotes = "read a value in apostrophes that starts with a sign"
	cannotKeepLevels = "keep every level of a column under --no-intercept"
)

func (o Options) tooOld(cannot string) string {
	return fmt.Sprintf("the first release cannot %s; %s", cannot, o.upgrade())
}

func (o Options) upgrade() string { return "upgrade peeropt for " + o.FirstRelease }

// beyondFirstRelease finds what in this table needs a newer rule. The site says so itself,
// because the leader may be of the first release.
func (t *Table) beyondFirstRelease(o Options) *fileError {
	roles, err := t.assignRoles(o)
	if err != nil {
		return err
	}
	if old, err := t.asFirstRelease().assignRoles(o); err != nil || old.label != roles.label ||
		!slices.Equal(old.used, roles.used) || !slices.Equal(old.categorical, roles.categorical) {
		return t.errorf("%s", o.tooOld(cannotFoldNames))
	}
	for _, j := range roles.used {
		asCodes := roles.categorical[j] || j == roles.label && len(o.Positive) > 0
		if asCodes && slices.ContainsFunc(t.twins(j), func(twin string) bool { return paddingOf(twin) > 0 }) {
			return t.columnError(j, "%s", o.tooOld(cannotKeepZeros))
		}
	}
	for i, row := range t.cells {
		for _, j := range roles.used {
			switch cell := row[j]; {
			case isErrorCell(cell):
				return t.cellError(i, j, "%s", o.tooOld(cannotReadErrors))
			case isText(cell) && losesApostrophe(t.spell(cell)):
				return t.cellError(i, j, "%s", o.tooOld(cannotKeepQuotes))
			case o.NoIntercept && j != roles.label && (isText(cell) || roles.categorical[j]):
				return t.columnError(j, "%s", o.tooOld(cannotKeepLevels))
			}
		}
	}
	return nil
}

// namesBeyondFirstRelease finds a column that some site lacks only because it spells it differently.
func namesBeyondFirstRelease(columns []*columnSummary, o Options) error {
	lacked := map[string]*columnSummary{}
	for _, c := range columns {
		if c.Lacking == nil {
			continue
		}
		if other := lacked[keyOf(c.Name)]; other != nil && other.At.Site != c.At.Site {
			return fmt.Errorf("%s has column %s and %s has %s: %s", other.At, quote(other.Name), c.At, quote(c.Name), o.tooOld(cannotFoldNames))
		}
		lacked[keyOf(c.Name)] = c
	}
	return nil
}

// beyondFirstRelease finds what in the pooled column needs a newer rule.
func (c *columnSummary) beyondFirstRelease(o Options, isLabel bool) error {
	refuse := func(cannot string) error { return fmt.Errorf("column %s: %s", quote(c.Name), o.tooOld(cannot)) }
	switch {
	case !isLabel && o.NoIntercept && c.Text != nil:
		return refuse(cannotKeepLevels)
	case isLabel && len(o.Positive) > 0 && c.Trouble != nil:
		return refuse("say whether the odd labels at " + c.Trouble.String() + " are classes or missing values")
	}
	spellings := slices.Sorted(maps.Keys(c.Levels))
	for _, level := range spellings {
		if isErrorWord([]byte(level)) {
			return refuse(cannotReadErrors)
		}
		if withOpeningApostrophe(level) != level {
			return refuse(cannotKeepQuotes)
		}
	}
	if isLabel && c.Numeric == nil {
		for _, entry := range o.Positive {
			if _, number := parseNumber([]byte(cleanText(entry)), '.'); !number || !c.Declared {
				spellings = union(spellings, []string{cleanText(entry)})
			}
		}
	}
	for _, group := range groupByKey(spellings) {
		if len(group) > 1 && slices.ContainsFunc(group, func(spelling string) bool { return !slices.Contains(c.Twins, spelling) }) {
			return refuse(cannotFoldValues)
		}
	}
	return nil
}

// checkOldLeader looks in an encoded table's schema for what a newer leader would have refused.
func (e *encoder) checkOldLeader(o Options) error {
	if o.NoIntercept && slices.ContainsFunc(e.schema.Columns, func(c Column) bool { return len(c.Levels) > 0 }) {
		return errors.New(o.tooOld(cannotKeepLevels))
	}
	label := e.schema.Label
	check := func(name string, column int, levels []string) error {
		c := columnSummary{Name: name, Levels: map[string]int{}, Twins: e.twins(column)}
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
	if negative, _, _ := own.split(); len(negative) > 0 && e.out.N >= enoughRows && e.schema.Loss == squares && !o.LossGiven {
		return fmt.Errorf("the label %s has two classes here but more over all sites; %s; to see which sites differ, %s", quote(label.Name), codeAlike, o.upgrade())
	}
	return nil
}
