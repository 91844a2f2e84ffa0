package table

import (
	"runtime/debug"
	"slices"
)

// Release lets go of the rows before end, and returns their memory to the system. It is only for
// a table's sole owner. The table keeps its length and its head, and reading such a row panics.
func (t *Table) Release(end int) {
	clear(t.Cells[:end])
	clear(t.Index[:min(end, len(t.Index))])
	debug.FreeOSMemory()
}

// ReleaseBehind releases all of t, unless the view that takes its place lists the very same rows.
func (t *Table) ReleaseBehind(view *Table) {
	if t.Len() > 0 && (view.Len() == 0 || &view.Cells[0] != &t.Cells[0]) {
		t.Index = nil // the view may share these
		t.Release(t.Len())
	}
}

// Released reports whether any rows are gone.
func (t *Table) Released() bool {
	return slices.ContainsFunc(t.Cells, func(row []float64) bool { return row == nil })
}

// CellCount is the number of cells in all rows.
func (t *Table) CellCount() (cells int) {
	for _, row := range t.Cells {
		cells += len(row)
	}
	return cells
}
