package columns

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

const causeMissing = "the value is missing; fill it in, or pass --missing drop or --missing mean"

// Encode turns the rows that Describe summarised into numbers. With centre,
// dense rows have s.Centre() subtracted.
func Encode(t *table.Table, s *Schema, siteName string, centre bool) (*design.Rows, error) {
	return (&encoder{schema: s}).forFit(t, siteName, centre)
}

func (e *encoder) forFit(t *table.Table, siteName string, centre bool) (*design.Rows, error) {
	if centre {
		e.centre = e.schema.Centre()
	}
	if err := e.run(underRules(t, e.schema), siteName); err != nil {
		return nil, err
	}
	return e.out, nil
}

// EncodeNew encodes rows to predict, and gives the line of each that it keeps.
// Y is nil unless they all have labels. A missing value, or a level that the
// fit never saw, is treated as s.Missing says. siteName may be "" if the rows give their site.
func EncodeNew(t *table.Table, s *Schema, siteName string) (rows *design.Rows, lines []int, err error) {
	e := encoder{schema: s, predicting: true}
	if err := e.run(forModel(underRules(t, s), s), siteName); err != nil {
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
	return e.out, kept(&e, func(i int) int { return e.Lines[i] }), nil
}

type encoder struct {
	*frame
	schema     *Schema
	predicting bool
	centre     []float64
	consumed   *table.Table // see Consume

	label    int // column, or -1
	classes  *matcher
	numbered map[float64]int // the classes of unpadded numbers, as they are met
	sources  []source
	multiplier

	out                        *design.Rows
	kept                       []int // the rows of the table that are in out
	unlabelled, filled, beyond int
}

// source ties a column of the schema to one of the table.
type source struct {
	column   int
	feature  int // its first
	means    []float64
	levels   *matcher // nil for numbers
	baseline int
	known    []string // the levels, for messages
}

func (e *encoder) run(t *table.Table, siteName string) (err *table.Error) {
	if e.frame, err = frameToEncode(t, e.schema, siteName, e.predicting); err != nil {
		return err
	}
	e.out = &design.Rows{Width: e.schema.Width(), Y: make([]float64, 0, e.Len()), Dropped: e.LeftOut + e.Siteless}
	if e.Len() > 0 {
		if err := cmp.Or(e.bind(), e.prepareTerms()); err != nil {
			return err
		}
	}
	if e.schema.Sparse() {
		entries := e.Len() * len(e.sources)
		for _, index := range e.Index {
			entries += len(index)
		}
		e.out.Start = make([]int, 1, e.Len()+1)
		e.out.Index, e.out.Value = make([]int32, 0, entries), make([]float64, 0, entries)
	} else {
		e.out.Dense = e.newDense(e.Len() * e.out.Width)
	}
	e.kept = make([]int, 0, e.Len())
	e.beginConsuming()
	for i := range e.Cells {
		if err := e.row(i); err != nil {
			return err
		}
		e.passed(i + 1)
	}
	return e.addPerRow(siteName)
}

func (e *encoder) row(i int) *table.Error {
	labelled := e.label >= 0 && !table.IsMissing(e.Cells[i][e.label])
	if !labelled && !e.predicting && e.schema.Missing == missingError && !e.skips(i) {
		return e.CellError(i, e.label, causeMissing)
	}
	if e.skips(i) || !labelled && !e.predicting || e.schema.Missing == missingDrop && e.hasGap(i) {
		e.out.Dropped++
		return nil
	}
	var y float64
	var err *table.Error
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
	e.out.N, e.out.Y, e.kept = e.out.N+1, append(e.out.Y, y), append(e.kept, i)
	return err
}

func (e *encoder) hasGap(i int) bool {
	for k := range e.sources {
		from := &e.sources[k]
		cell := e.Cells[i][from.column]
		if table.IsMissing(cell) {
			return true
		}
		if e.predicting && from.levels != nil && from.levels.find(e.Written(i, from.column)) == unmatched {
			return true
		}
	}
	return false
}

func (e *encoder) labelValue(i int) (float64, *table.Error) {
	cell := e.Cells[i][e.label]
	label := &e.schema.Label
	hasClasses := len(label.Positive)+len(label.Classes) > 0
	switch {
	case !hasClasses && !table.IsNumber(cell):
		return 0, e.CellError(i, e.label, "the label must be a number")
	case isForCounts(e.schema.Loss) && cell < 0:
		return 0, e.CellError(i, e.label, "the label is negative, but the %s loss needs counts", e.schema.Loss)
	case label.Proportion && (cell < 0 || cell > 1):
		return 0, e.CellError(i, e.label, "the label is %s", causeNotBinary)
	case !hasClasses:
		return cell, nil
	}
	switch class := e.class(i); {
	case class != unmatched:
		return float64(class), nil
	case label.Rest:
		return 0, nil
	case label.Classes != nil:
		return 0, e.CellError(i, e.label, "the label is none of the model's classes")
	case (cell == 0 || cell == -1) && e.classes.find("1") == 1:
		return 0, nil // either may stand against 1
	}
	return 0, e.CellError(i, e.label, "the label is neither of the model's classes")
}

func (e *encoder) class(i int) int {
	cell := e.Cells[i][e.label]
	if !table.IsNumber(cell) || e.ZerosAt(i, e.label) > 0 {
		return e.classes.find(e.Written(i, e.label))
	}
	class, ok := e.numbered[cell]
	if !ok {
		class = e.classes.find(literal.SpellNumber(cell))
		e.numbered[cell] = class
	}
	return class
}

func (e *encoder) indexedRow(i int) *table.Error {
	first, last := int32(e.schema.Indices.First), int32(e.schema.Indices.Last)
	values := e.Cells[i][1:]
	for k, index := range e.Index[i] {
		switch {
		case index > last && e.predicting:
			e.beyond++
		case index < first || index > last:
			err := e.Errorf("a feature index is outside the model's %d to %d", first, last)
			err.Line = e.Lines[i]
			return err.Showing(strconv.Itoa(int(index)))
		case values[k] != 0:
			e.out.Index, e.out.Value = append(e.out.Index, index-first), append(e.out.Value, values[k])
		}
	}
	return nil
}

func (e *encoder) tableRow(i int) *table.Error {
	var dense []float64
	if start := len(e.out.Dense); e.out.Dense != nil {
		e.out.Dense = e.out.Dense[:start+e.out.Width]
		dense = e.out.Dense[start:]
	}
	put := (*encoder).putColumns
	if e.schema.Recipe.Formula != "" {
		put = (*encoder).putTerms
	}
	err := put(e, dense, i)
	for j, mean := range e.centre {
		dense[j] -= mean
	}
	return err
}

func (e *encoder) putColumns(dense []float64, i int) *table.Error {
	cells := e.Cells[i]
	for k := range e.sources {
		from := &e.sources[k]
		if cell := cells[from.column]; from.levels == nil && table.IsNumber(cell) {
			e.put(dense, from.feature, cell)
		} else if err := e.putOther(dense, i, from); err != nil {
			return err
		}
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
func (e *encoder) putOther(dense []float64, i int, from *source) *table.Error {
	cell := e.Cells[i][from.column]
	level := unmatched
	if from.levels != nil && !table.IsMissing(cell) {
		level = from.levels.find(e.Written(i, from.column))
	}
	fill := e.schema.Missing == missingMean
	switch {
	case level != unmatched:
		if level >= from.baseline {
			e.put(dense, from.feature+level-from.baseline, 1)
		}
		return nil
	case table.IsMissing(cell) && !fill:
		return e.CellError(i, from.column, causeMissing)
	case table.IsText(cell) && from.levels == nil:
		return e.CellError(i, from.column, "text where the model needs a number; correct it, or %s", adviser{Options: Options{Missing: e.schema.Missing}}.asMissing())
	case !table.IsMissing(cell) && (!fill || !e.predicting):
		return e.CellError(i, from.column, "the fit never saw this level, only %s; correct it, or pass --missing drop or --missing mean", literal.QuoteAll(from.known))
	}
	e.filled++
	for k, mean := range from.means {
		e.put(dense, from.feature+k, mean)
	}
	return nil
}
