package datafile

import (
	"errors"
	"fmt"
	"strings"
)

// Format overrides what Read would detect. A zero field means detect.
type Format struct {
	Delimiter string // comma, semicolon, tab, space, pipe, or one character
	Decimal   string // point or comma, or the character
	Header    string // yes or no
	Encoding  string // a name such as utf-16le or windows-1251
	Sheet     string // of a workbook, by name or by number from 1
	SkipLines int    // lines above the table
	// MissingValues are further cells that mean missing, and NotMissing those that only look so.
	MissingValues, NotMissing []string
}

// Validate reports a value that Read would not understand.
func (f Format) Validate() error {
	_, err := f.parse()
	return err
}

type choice int

const (
	detect choice = iota
	yes
	no
)

// overrides is a Format with its words resolved.
type overrides struct {
	delimiter, decimal byte
	header             choice
	missing            missingRule
}

func (f Format) parse() (overrides, error) {
	var o overrides
	switch name := strings.ToLower(f.Delimiter); name {
	case "", "auto":
	case "comma":
		o.delimiter = ','
	case "semicolon":
		o.delimiter = ';'
	case "tab", `\t`:
		o.delimiter = '\t'
	case "space", "spaces":
		o.delimiter = ' '
	case "pipe":
		o.delimiter = '|'
	default:
		if len(name) != 1 || !strings.Contains(",;|:^~!$%&*/=@_\\ \t\x01\x1f", name) {
			return o, fmt.Errorf("--delimiter %q: use comma, semicolon, tab, space, pipe, or a punctuation mark that numbers do not use", f.Delimiter)
		}
		o.delimiter = name[0]
	}
	switch strings.ToLower(f.Decimal) {
	case "", "auto":
	case ".", "point", "dot":
		o.decimal = '.'
	case ",", "comma":
		o.decimal = ','
	default:
		return o, fmt.Errorf("--decimal %q: use point or comma", f.Decimal)
	}
	switch strings.ToLower(f.Header) {
	case "", "auto":
	case "yes", "true":
		o.header = yes
	case "no", "false":
		o.header = no
	default:
		return o, fmt.Errorf("--header %q: use yes or no", f.Header)
	}
	if f.SkipLines < 0 {
		return o, errors.New("--skip-lines cannot be negative")
	}
	var err error
	if o.missing, err = newMissingRule(f.MissingValues, f.NotMissing); err != nil {
		return o, err
	}
	_, err = namedEncoding(f.Encoding)
	return o, err
}
