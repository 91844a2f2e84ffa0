package table

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/peeropt/peeropt/internal/data/literal"
)

// Error keeps a cell's value apart from the rest of its message, so that
// the message can be sent to other sites without it.
type Error struct {
	File   string
	Line   int
	Column string
	value  string
	Cause  string
	// Absent is the name that was asked for, if the cause is that there is no such column.
	Absent string
	Aside  string // follows the cause, and like value stays at the site
}

func (e *Error) Error() string { return e.text(true) }

func (e *Error) text(withValue bool) string {
	place := []string{e.File}
	if e.Line > 0 {
		place = append(place, "line "+strconv.Itoa(e.Line))
	}
	if e.Column != "" {
		place = append(place, "column "+literal.Quote(e.Column))
	}
	if withValue && e.value != "" {
		place = append(place, "value "+literal.Quote(e.value))
	}
	text := strings.Join(place, ", ") + ": " + e.Cause
	if withValue {
		text += e.Aside
	}
	return text
}

// LineError is for a reader, which adds the file's name later.
func LineError(line int, format string, args ...any) *Error {
	return &Error{Line: line, Cause: fmt.Sprintf(format, args...)}
}

// Showing adds the value, which stays at the site.
func (e *Error) Showing(value string) *Error {
	e.value = value
	return e
}

// Unplaced is Public without the file's path and the line, which hints at the number of rows.
func Unplaced(err error) string {
	inFile, ok := errors.AsType[*Error](err)
	switch {
	case !ok:
		return err.Error()
	case inFile.Column == "":
		return inFile.Cause
	}
	return "column " + literal.Quote(inFile.Column) + ": " + inFile.Cause
}

// Public returns the text of an error without cell values.
func Public(err error) string {
	if inFile, ok := errors.AsType[*Error](err); ok {
		return strings.Replace(err.Error(), inFile.Error(), inFile.text(false), 1)
	}
	return err.Error()
}

// Errorf blames the whole file.
func (t *Table) Errorf(format string, args ...any) *Error {
	return &Error{File: t.File, Cause: fmt.Sprintf(format, args...)}
}

// ColumnError blames a column.
func (t *Table) ColumnError(column int, format string, args ...any) *Error {
	err := t.Errorf(format, args...)
	err.Column = t.Name(column)
	return err
}

// CellError blames a cell.
func (t *Table) CellError(row, column int, format string, args ...any) *Error {
	err := t.ColumnError(column, format, args...)
	err.Line = t.Lines[row]
	if cell := t.Cells[row][column]; IsError(cell) {
		return err.Showing(t.Texts[TextID(cell)])
	}
	return err.Showing(t.Written(row, column))
}
