package dataset

import (
	"fmt"
	"slices"
	"strconv"
)

// Rows is a table as numbers, without a column for the intercept.
type Rows struct {
	N, Width int
	// Dense is row-major, N×Width. It is nil if the schema is sparse; then row i
	// has the entries Start[i] to Start[i+1] of Index and Value, by ascending index.
	Dense []float64
	Start []int
	Index []int32
	Value []float64
	// Y is 0 or 1 for the logistic loss.
	Y       []float64
	Dropped int
	// Notes tell the user what EncodeNew passed over.
	Notes []string
}

// Encode turns the rows that Describe summarised into numbers. With centre,
// dense rows have s.Centre() subtracted.
func (t *Table) Encode(s *Schema, centre bool) (*Rows, error) {
	e := encoder{Table: t, schema: s}
	if centre {
		e.centre = s.Centre()
	}
	if err := e.run(); err != nil {
		return nil, err
	}
	return e.out, nil
}

// EncodeNew encodes rows to predict, and gives the line of each that it keeps.
// Y is nil unless they all have labels. A missing value, or a level that the
// fit never saw, is treated as s.Missing says.
func (t *Table) EncodeNew(s *Schema) (rows *Rows, lines []int, err error) {
	e := encoder{Table: t.forModel(s), schema: s, predicting: true}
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

// forModel renumbers the columns of a file that has no header and no label.
func (t *Table) forModel(s *Schema) *Table {
	view := *t
	if t.Sparse && s.Indices == nil && !slices.ContainsFunc(t.index, func(index []int32) bool { return len(index) > 0 }) {
		view.Sparse, view.Names = false, []string{""} // a lone column of numbers
	}
	label, err := strconv.Atoi(s.Label.Name)
	if err == nil && label > 0 && !view.Sparse && !view.Header && len(view.Names) == s.Unnamed-1 {
		view.Names = slices.Clone(view.Names)
		for j := label - 1; j < len(view.Names); j++ {
			view.Names[j] = strconv.Itoa(j + 2)
		}
	}
	return &view
}

type encoder struct {
	*Table
	schema     *Schema
	predicting bool
	centre     []float64

	label              int // column, or -1
	positive, negative valueSet
	sources            []source

	out                        *Rows
	keptLines                  []int
	unlabelled, filled, beyond int
}

// source ties a column of the schema to one of the table.
type source struct {
	column  int
	feature int // its first
	means   []float64
	levels  map[string]int // nil for numbers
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

// bind finds the schema's columns in the table.
func (e *encoder) bind() *fileError {
	s := e.schema
	e.positive, e.negative = newValueSet(s.Label.Positive), newValueSet(s.Label.Negative)
	switch {
	case e.Sparse && s.Indices == nil:
		return e.errorf("this is a LIBSVM file, but the model is for a table with columns")
	case !e.Sparse && s.Indices != nil:
		return e.errorf("this is a table with columns, but the model is for LIBSVM files")
	case e.Sparse:
		return nil
	case e.predicting && !e.Header && s.Unnamed > 0 && len(e.Names) != s.Unnamed && len(e.Names) != s.Unnamed-1:
		return e.errorf("the file has %d columns, but the model's files had %d with the label", len(e.Names), s.Unnamed)
	}
	named := e.columnFinder()
	find := func(name string) (int, *fileError) {
		switch columns := named(name); len(columns) {
		case 0:
			return -1, e.noColumn("the model", name)
		case 1:
			return columns[0], nil
		}
		return -1, e.errorf("two columns are named %s", quote(name))
	}
	var err *fileError
	if e.label, err = find(s.Label.Name); err != nil && (!e.predicting || named(s.Label.Name) != nil) {
		return err
	}
	feature := 0
	for _, c := range s.Columns {
		from := source{feature: feature, means: c.means()}
		if from.column, err = find(c.Name); err != nil {
			return err
		}
		if len(c.Levels) > 0 {
			from.levels = make(map[string]int, len(c.Levels))
			for k, level := range c.Levels {
				from.levels[level] = k
			}
		}
		e.sources, feature = append(e.sources, from), feature+len(from.means)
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
		if e.predicting && from.levels != nil {
			if _, known := from.levels[e.spell(cell)]; !known {
				return true
			}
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
	case e.positive.find(e.Table, cell) >= 0:
		return 1, nil
	case e.schema.Label.Rest || e.negative.find(e.Table, cell) >= 0:
		return 0, nil
	case (cell == 0 || cell == -1) && e.positive.find(e.Table, 1) >= 0:
		return 0, nil // either may stand against 1
	}
	return 0, e.cellError(i, e.label, "the label is neither of the model's classes")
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
	level, known := from.levels[e.spell(cell)]
	fill := e.schema.Missing == missingMean
	switch {
	case known:
		if level > 0 {
			e.put(dense, from.feature+level-1, 1)
		}
		return nil
	case isMissing(cell) && !fill && e.predicting:
		return e.cellError(i, from.column, "the value is missing; fill it in, or fit with --missing drop or --missing mean")
	case isMissing(cell) && !fill:
		return e.cellError(i, from.column, causeMissing)
	case isText(cell) && from.levels == nil:
		return e.cellError(i, from.column, "text where the model needs a number")
	case !isMissing(cell) && (!fill || !e.predicting):
		return e.cellError(i, from.column, "the fit never saw this level; correct it, or fit with --missing drop or --missing mean")
	}
	e.filled++
	for k, mean := range from.means {
		e.put(dense, from.feature+k, mean)
	}
	return nil
}
