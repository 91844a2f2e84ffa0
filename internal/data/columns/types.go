package columns

import (
	"fmt"
	"slices"

	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

const (
	cannotReadDates = "read dates as numbers of days"
	respellDates    = "store them as dates or write them as 2024-12-31"
)

// applyTypes refuses the columns that the reader could not take, and turns dates into days.
func (d *describer) applyTypes() *table.Error {
	var amounts []int
	for _, j := range d.roles.used {
		if why := d.Unusable[j]; why != "" {
			return d.ColumnError(j, "%s", cures(why, d.adviser(j).leaveOut()))
		}
		if !d.asLevels(j) && !d.IsTypedText(j) && (j != d.roles.label || len(d.options.Positive) == 0) {
			amounts = append(amounts, j)
		}
	}
	if d.Table, d.dated = d.WithDays(amounts); len(d.dated) > 0 && !d.options.current() {
		return d.ColumnError(d.dated[0], "%s", d.options.tooOld(cannotReadDates))
	}
	return nil
}

// applyTypes does the same for the columns of a schema.
func (e *encoder) applyTypes() *table.Error {
	var amounts []int
	if e.label >= 0 && len(e.schema.Label.Positive)+len(e.schema.Label.Classes) == 0 {
		amounts = append(amounts, e.label)
	}
	for _, from := range e.sources {
		if why := e.Unusable[from.column]; why != "" {
			return e.ColumnError(from.column, "%s", why)
		}
		if from.levels == nil {
			amounts = append(amounts, from.column)
		}
	}
	e.Table, _ = e.WithDays(amounts)
	return nil
}

func (c *columnSummary) datesDiffer(advice adviser) error {
	return fmt.Errorf("column %s holds dates at %s, but not at %s; %s", literal.Quote(c.Name), c.Dates, earlier(c.Numeric, c.Text),
		cures(respellDates+" there", advice.leaveOut()))
}

// noteType says what was made of dates, and of numbers that a file stores as text.
func (s *Schema) noteType(c *columnSummary) {
	if c.Dates != nil {
		s.note("Column %s holds dates, which count as days since 1970-01-01.", literal.Quote(c.Name))
	}
	switch {
	case c.Declared:
	case allLevels(c.Levels, literal.LooksLikeDate):
		s.note("Column %s has dates as text, which are categories; to count days, %s.", literal.Quote(c.Name), respellDates)
	case allLevels(c.Levels, literal.IsDecorated):
		s.note("Column %s is stored as text, so its numbers are categories.", literal.Quote(c.Name))
	}
}

func allLevels(levels map[string]int, test func(string) bool) bool {
	for level := range levels {
		if !test(level) {
			return false
		}
	}
	return len(levels) > 0
}

func (d *describer) isDated(column int) bool { return slices.Contains(d.dated, column) }
