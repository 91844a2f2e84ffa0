package dataset

import (
	"fmt"
	"strconv"

	"github.com/peeropt/peeropt/internal/data/design"
)

const causeMissing = "the value is missing; fill it in, or pass --missing drop or --missing mean"

// Rows is the design matrix.
type Rows = design.Rows

// Encode turns the rows that Describe summarised into numbers. With centre,
// dense rows have s.Centre() subtracted.
func (t *Table) Encode(s *Schema, centre bool) (*Rows, error) {
	e := encoder{Table: t.underRules(s), schema: s}
	if centre {
		e.centre = s.Centre()
	}
	if err := e.run(); err != nil {
		return nil, err
	}
	// A schema from a checkpoint comes without Describe, and stands as it was made.
	if t.toOldLeader != nil && t.Len() > 0 {
		if err := e.checkOldLeader(*t.toOldLeader); err != nil {
			return nil, err
		}
	}
	return e.out, nil
}

// EncodeNew encodes rows to predict, and gives the line of each that it keeps.
// Y is nil unless they all have labels. A missing value, or a level that the
// fit never saw, is treated as s.Missing says.
func (t *Table) EncodeNew(s *Schema) (rows *Rows, lines []int, err error) {
	e := encoder{Table: t.underRules(s).forModel(s), schema: s, predicting: true}
	if err := e.run(); err != nil {
		return nil, nil, err
	}
	if e.unlabelled > 0 || e.out.N == 0 {
		e.out.Y = nil
	}
	note := func(count int, format string) {
		if count > 0 {
			e.out.Notes = append(e.out.Notes, fmt.Sprintf(format, count))
		}
	}
	note(e.out.Dropped, "Rows dropped for a missing value or a level that the fit never saw: %d.")
	note(e.filled, "Missing values and unseen levels filled with the fit's means: %d.")
	note(e.beyond, "Values ignored because the fit never saw so high an index: %d.")
	if e.unlabelled < e.out.N {
		note(e.unlabelled, "Labels are not used, because some rows have none: %d.")
	}
	return e.out, e.keptLines, nil
}

type encoder struct {
	*Table
	schema     *Schema
	predicting bool
	centre     []float64

	label    int // column, or -1
	classes  *matcher
	numbered map[float64]int // the classes of unpadded numbers, as they are met
	sources  []source

	out                        *Rows
	keptLines                  []int
	unlabelled, filled, beyond int
}

// source ties a column of the schema to one of the table.
type source struct {
	column   int
	feature  int // its first
	means    []float64
	levels   *matcher // nil for numbers
	baseline int
}

func (e *encoder) run() *fileError {
	e.out = &Rows{Width: e.schema.Width(), Y: make([]float64, 0, e.Len())}
	if e.Len() > 0 {
		if err := e.bind(); err != nil {
			return err
		}
	}
	if e.schema.Sparse() {
		entries := e.Len() * len(e.sources)
		for _, index := range e.index {
			entries += len(index)
		}
		e.out.Start = make([]int, 1, e.Len()+1)
		e.out.Index, e.out.Value = make([]int32, 0, entries), make([]float64, 0, entries)
	} else {
		e.out.Dense = make([]float64, 0, e.Len()*e.out.Width)
		preferHugePages(e.out.Dense)
	}
	for i := range e.cells {
		if err := e.row(i); err != nil {
			return err
		}
	}
	return nil
}

func (e *encoder) row(i int) *fileError {
	labelled := e.label >= 0 && !isMissing(e.cells[i][e.label])
	if !labelled && !e.predicting && e.schema.Missing == missingError {
		return e.cellError(i, e.label, causeMissing)
	}
	if !labelled && !e.predicting || e.schema.Missing == missingDrop && e.hasGap(i) {
		e.out.Dropped++
		return nil
	}
	var y float64
	var err *fileError
	if !labelled {
		e.unlabelled++
	} else if y, err = e.labelValue(i); err != nil {
		return err
	}
	if e.Sparse {
		err = e.indexedRow(i)
	} else {
		err = e.tableRow(i)
	}
	if e.out.Dense == nil {
		e.out.Start = append(e.out.Start, len(e.out.Index))
	}
	if e.predicting {
		e.keptLines = append(e.keptLines, e.lines[i])
	}
	e.out.N, e.out.Y = e.out.N+1, append(e.out.Y, y)
	return err
}

func (e *encoder) hasGap(i int) bool {
	for k := range e.sources {
		from := &e.sources[k]
		cell := e.cells[i][from.column]
		if isMissing(cell) {
			return true
		}
		if e.predicting && from.levels != nil && from.levels.find(e.written(i, from.column)) == unmatched {
			return true
		}
	}
	return false
}

func (e *encoder) labelValue(i int) (float64, *fileError) {
	cell := e.cells[i][e.label]
	switch {
	case e.schema.Loss != logistic && !isNumber(cell):
		return 0, e.cellError(i, e.label, "the label must be a number")
	case e.schema.Loss == poisson && cell < 0:
		return 0, e.cellError(i, e.label, "the label is negative, but the poisson loss needs counts")
	case e.schema.Loss != logistic:
		return cell, nil
	}
	switch class := e.class(i); {
	case class != unmatched:
		return float64(class), nil
	case e.schema.Label.Rest:
		return 0, nil
	case (cell == 0 || cell == -1) && e.classes.find("1") == 1:
		return 0, nil // either may stand against 1
	}
	return 0, e.cellError(i, e.label, "the label is neither of the model's classes")
}

func (e *encoder) class(i int) int {
	cell := e.cells[i][e.label]
	if !isNumber(cell) || e.zerosAt(i, e.label) > 0 {
		return e.classes.find(e.written(i, e.label))
	}
	class, ok := e.numbered[cell]
	if !ok {
		class = e.classes.find(spellNumber(cell))
		e.numbered[cell] = class
	}
	return class
}

func (e *encoder) indexedRow(i int) *fileError {
	first, last := int32(e.schema.Indices.First), int32(e.schema.Indices.Last)
	values := e.cells[i][1:]
	for k, index := range e.index[i] {
		switch {
		case index > last && e.predicting:
			e.beyond++
		case index < first || index > last:
			err := e.errorf("a feature index is outside the model's %d to %d", first, last)
			err.line = e.lines[i]
			return err.showing(strconv.Itoa(int(index)))
		case values[k] != 0:
			e.out.Index, e.out.Value = append(e.out.Index, index-first), append(e.out.Value, values[k])
		}
	}
	return nil
}

func (e *encoder) tableRow(i int) *fileError {
	var dense []float64
	if start := len(e.out.Dense); e.out.Dense != nil {
		e.out.Dense = e.out.Dense[:start+e.out.Width]
		dense = e.out.Dense[start:]
	}
	cells := e.cells[i]
	for k := range e.sources {
		from := &e.sources[k]
		if cell := cells[from.column]; from.levels == nil && isNumber(cell) {
			e.put(dense, from.feature, cell)
		} else if err := e.putOther(dense, i, from); err != nil {
			return err
		}
	}
	for j, mean := range e.centre {
		dense[j] -= mean
	}
	return nil
}

func (e *encoder) put(dense []float64, feature int, value float64) {
	if dense != nil {
		dense[feature] = value
	} else if value != 0 {
		e.out.Index, e.out.Value = append(e.out.Index, int32(feature)), append(e.out.Value, value)
	}
}

// putOther encodes a level or a missing value.
func (e *encoder) putOther(dense []float64, i int, from *source) *fileError {
	cell := e.cells[i][from.column]
	level := unmatched
	if from.levels != nil && !isMissing(cell) {
		level = from.levels.find(e.written(i, from.column))
	}
	fill := e.schema.Missing == missingMean
	switch {
	case level != unmatched:
		if level >= from.baseline {
			e.put(dense, from.feature+level-from.baseline, 1)
		}
		return nil
	case isMissing(cell) && !fill:
		return e.cellError(i, from.column, causeMissing)
	case isText(cell) && from.levels == nil:
		return e.cellError(i, from.column, "text where the model needs a number; correct it, or %s", adviser{Options: Options{Missing: e.schema.Missing}}.asMissing())
	case !isMissing(cell) && (!fill || !e.predicting):
		return e.cellError(i, from.column, "the fit never saw this level; correct it, or pass --missing drop or --missing mean")
	}
	e.filled++
	for k, mean := range from.means {
		e.put(dense, from.feature+k, mean)
	}
	return nil
}
