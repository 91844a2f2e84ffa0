package table

import (
	"maps"
	"slices"
)

// Added is a column to put beside a table's own.
type Added struct {
	Name string
	// CopyOf is an earlier column, or -1 for one whose cells are all Fill.
	CopyOf int
	Fill   float64
}

// Widened returns the table with further columns, in rows of its own.
func (t *Table) Widened(added []Added) *Table {
	if len(added) == 0 {
		return t
	}
	wide := *t
	wide.Cells = widen(t.Cells, added, func(column Added) float64 { return column.Fill })
	wide.zeros = widen(t.zeros, added, func(Added) uint8 { return 0 })
	wide.Names, wide.Twins, wide.TypedText = slices.Clone(t.Names), maps.Clone(t.Twins), slices.Clone(t.TypedText)
	for _, column := range added {
		if twins := wide.Twins[column.CopyOf]; twins != nil {
			wide.Twins[len(wide.Names)] = twins
		}
		wide.Names = append(wide.Names, column.Name)
		if t.TypedText != nil {
			wide.TypedText = append(wide.TypedText, column.CopyOf >= 0 && wide.IsTypedText(column.CopyOf))
		}
	}
	return &wide
}

func widen[T any](rows [][]T, added []Added, fill func(Added) T) [][]T {
	wide := make([][]T, len(rows))
	for i, row := range rows {
		if row == nil {
			continue
		}
		row = append(make([]T, 0, len(row)+len(added)), row...)
		for _, column := range added {
			if column.CopyOf >= 0 {
				row = append(row, row[column.CopyOf])
			} else {
				row = append(row, fill(column))
			}
		}
		wide[i] = row
	}
	return wide
}
