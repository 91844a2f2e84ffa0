package table

import (
	"slices"

	"github.com/peeropt/peeropt/internal/data/literal"
)

// MarkText says that the column's type is text, whatever its cells look like.
func (t *Table) MarkText(column int) {
	if t.TypedText == nil {
		t.TypedText = make([]bool, len(t.Names))
	}
	t.TypedText[column] = true
}

// IsTypedText reports whether MarkText was called.
func (t Head) IsTypedText(column int) bool { return column < len(t.TypedText) && t.TypedText[column] }

// Refuse says why no model can use the column, and what would mend it.
func (t *Table) Refuse(column int, why string) {
	if t.Unusable == nil {
		t.Unusable = map[int]string{}
	}
	t.Unusable[column] = why
}

// WithDays returns a view in which those of the columns that hold dates hold days, and lists them.
// A table keeps its dates as ISO text, because they may also serve as levels.
func (t *Table) WithDays(columns []int) (view *Table, dated []int) {
	days := map[int]float64{}
	for id, text := range t.Texts {
		if date, ok := literal.ParseDate(text); ok {
			days[id] = literal.Days(date)
		}
	}
	if len(days) == 0 {
		return t, nil
	}
	dated = slices.DeleteFunc(slices.Clone(columns), func(j int) bool { return !t.holdsDates(j, days) })
	if len(dated) == 0 {
		return t, nil
	}
	view = new(*t)
	view.Cells = make([][]float64, t.Len())
	for i, row := range t.Cells {
		view.Cells[i] = slices.Clone(row)
		for _, j := range dated {
			if day, ok := days[TextID(row[j])]; ok && IsText(row[j]) {
				view.Cells[i][j] = day
			}
		}
	}
	return view, dated
}

// holdsDates lets a few other texts pass, so that they are reported as strays. A number could be in any unit.
func (t *Table) holdsDates(column int, days map[int]float64) bool {
	lead := 0
	for _, row := range t.Cells {
		if IsNumber(row[column]) {
			return false
		}
		if _, isDate := days[TextID(row[column])]; isDate {
			lead++
		} else if IsText(row[column]) {
			lead--
		}
	}
	return lead > 0
}
