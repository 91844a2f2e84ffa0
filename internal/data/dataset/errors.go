package dataset

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// fileError keeps a cell's value apart from the rest of its message, so that
// the message can be sent to other sites without it.
type fileError struct {
	file   string
	line   int
	column string
	value  string
	cause  string
	aside  string // follows the cause, and like value stays at the site
}

func (e *fileError) Error() string { return e.text(true) }

func (e *fileError) text(withValue bool) string {
	place := []string{e.file}
	if e.line > 0 {
		place = append(place, "line "+strconv.Itoa(e.line))
	}
	if e.column != "" {
		place = append(place, "column "+quote(e.column))
	}
	if withValue && e.value != "" {
		place = append(place, "value "+quote(e.value))
	}
	text := strings.Join(place, ", ") + ": " + e.cause
	if withValue {
		text += e.aside
	}
	return text
}

func lineError(line int, format string, args ...any) *fileError {
	return &fileError{line: line, cause: fmt.Sprintf(format, args...)}
}

func (e *fileError) showing(value string) *fileError {
	e.value = value
	return e
}

// Public returns the text of an error from this package without cell values.
func Public(err error) string {
	if inFile, ok := errors.AsType[*fileError](err); ok {
		return strings.Replace(err.Error(), inFile.Error(), inFile.text(false), 1)
	}
	return err.Error()
}

// quote makes a user's text short and safe for a terminal.
func quote(s string) string {
	const longest = 80
	if len(s) > longest {
		s = strings.ToValidUTF8(s[:longest], "") + "…"
	}
	return strconv.Quote(s)
}

func quoteAll(values []string) string {
	const most = 12
	var quoted []string
	for _, v := range values[:min(len(values), most)] {
		quoted = append(quoted, quote(v))
	}
	if len(values) > most {
		quoted = append(quoted, "…")
	}
	return strings.Join(quoted, ", ")
}

// printable keeps a peer's message from driving the terminal.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, s)
}
