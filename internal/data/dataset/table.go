package dataset

import (
	"fmt"
	"math"
	"strconv"
)

// Table is a file's content before any column has a role. Its rows never change,
// so shards share them with it.
type Table struct {
	tableHead
	// cells holds each row: a cell per column, or for LIBSVM the label and
	// then the values.
	cells [][]float64
	index [][]int32 // LIBSVM only: each row's indices as written, ascending
	lines []int
	texts []string // what text cells point to; may hold repeats
	// zeros counts each number's leading zeros. A row without any is nil, or past the end.
	zeros [][]uint8
	// exactNames turns off the matching of names that are spelt differently.
	exactNames bool
	// toOldLeader holds the options by which the table was described to a leader that may be of the first release.
	toOldLeader *Options
}

type tableHead struct {
	File    string   `json:"file"`
	Sparse  bool     `json:"sparse"`
	Header  bool     `json:"header"`
	Names   []string `json:"names"` // "" where the file gives none
	Remarks remarks  `json:"remarks"`
	// A Shard keeps each column's Twins from the whole file, of which it may hold only one.
	Shard bool             `json:"shard"`
	Twins map[int][]string `json:"twins"`
}

// A cell is a float64. A quiet NaN stands for a missing value if its payload
// is zero, and otherwise for Table.texts[payload-1]. With the sign bit, that
// text is a spreadsheet's error, and the value is missing too.
const (
	quietNaN = 0x7ff8 << 48
	signBit  = 1 << 63
)

var missingCell = math.Float64frombits(quietNaN)

func bitsOf(cell float64) uint64    { return math.Float64bits(cell) }
func textCell(id int) float64       { return math.Float64frombits(quietNaN + uint64(id) + 1) }
func textID(cell float64) int       { return int(bitsOf(cell)&^signBit - quietNaN - 1) }
func isNumber(cell float64) bool    { return !math.IsNaN(cell) }
func isErrorCell(cell float64) bool { return bitsOf(cell) > signBit|quietNaN }
func isMissing(cell float64) bool {
	return !isNumber(cell) && (bitsOf(cell) == quietNaN || isErrorCell(cell))
}
func isText(cell float64) bool  { return !isNumber(cell) && !isMissing(cell) }
func hasText(cell float64) bool { return isText(cell) || isErrorCell(cell) }

// pointedAt returns a cell of the same kind as one that hasText, for another text.
func pointedAt(cell float64, id int) float64 { return math.Copysign(textCell(id), cell) }

// spell returns a cell as a level. Numbers have one spelling, so that 3 at
// one site and 3.0 at another are the same level.
func (t *Table) spell(cell float64) string {
	switch {
	case isNumber(cell):
		return spellNumber(cell)
	case isMissing(cell):
		return ""
	}
	return t.texts[textID(cell)]
}

// written is spell with a number's leading zeros.
func (t *Table) written(row, column int) string {
	cell := t.cells[row][column]
	if isNumber(cell) {
		return padded(spellNumber(cell), t.zerosAt(row, column))
	}
	return t.spell(cell)
}

func (t *Table) zerosAt(row, column int) int {
	if row >= len(t.zeros) || t.zeros[row] == nil {
		return 0
	}
	return int(t.zeros[row][column])
}

// setZeros records the leading zeros of a row. Rows must come in order.
func (t *Table) setZeros(row int, zeros []uint8) {
	if zeros != nil {
		t.zeros = append(append(t.zeros, make([][]uint8, row-len(t.zeros))...), zeros)
	}
}

// Len returns the number of rows.
func (t *Table) Len() int { return len(t.cells) }

func (t tableHead) name(column int) string {
	if t.Names[column] == "" {
		return strconv.Itoa(column + 1)
	}
	return t.Names[column]
}

func (t *Table) errorf(format string, args ...any) *fileError {
	return &fileError{file: t.File, cause: fmt.Sprintf(format, args...)}
}

func (t *Table) columnError(column int, format string, args ...any) *fileError {
	err := t.errorf(format, args...)
	err.column = t.name(column)
	return err
}

func (t *Table) cellError(row, column int, format string, args ...any) *fileError {
	err := t.columnError(column, format, args...)
	err.line = t.lines[row]
	if cell := t.cells[row][column]; isErrorCell(cell) {
		return err.showing(t.texts[textID(cell)])
	}
	return err.showing(t.written(row, column))
}
