package columns

import (
	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/data/table"
)

// releases is in how many steps a table is given up. Each costs a garbage collection, and one step's rows are held twice.
const releases = 24

// Consume is Encode for a table's sole owner. It releases the rows as it goes, so that they are not held twice.
// The result's memory may be kept until the process ends.
func Consume(t *table.Table, s *Schema, siteName string, centre bool) (*design.Rows, error) {
	return (&encoder{schema: s, consumed: t}).forFit(t, siteName, centre)
}

// beginConsuming does first what would look back at rows that are gone.
func (e *encoder) beginConsuming() {
	if e.consumed == nil || e.Len() == 0 {
		return
	}
	e.consumed.ReleaseBehind(e.Table)
	e.classes.findTwins()
	for _, from := range e.sources {
		from.levels.findTwins()
	}
}

func (m *matcher) findTwins() {
	if m != nil && m.twins != nil {
		m.twins()
	}
}

// passed says that so many rows have been encoded. Offsets, clusters and folds are read only after the last.
func (e *encoder) passed(rows int) {
	if e.consumed != nil && rows%(e.Len()/releases+1) == 0 && max(e.offset, e.cluster, e.fold) == none {
		e.Release(rows)
	}
}

// newDense returns room for so many numbers.
func (e *encoder) newDense(size int) (dense []float64) {
	if e.consumed != nil {
		dense = untouched(size)
	}
	if dense == nil {
		dense = make([]float64, 0, size)
	}
	preferHugePages(dense)
	return dense
}
