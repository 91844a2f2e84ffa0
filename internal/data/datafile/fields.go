package datafile

import (
	"bytes"

	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// scanner splits delimited text that ends in '\n' into fields. The delimiter
// ' ' stands for any run of spaces and tabs.
type scanner struct {
	data      []byte
	pos, line int
	delimiter byte
	missing   missingRule
}

func isPadding(c, delimiter byte) bool {
	return c == ' ' || c == '\r' || c == '\t' && delimiter != '\t'
}

func (s *scanner) done() bool { return s.pos >= len(s.data) }

// atComment reports whether the line that starts here is a comment, and not a row that starts with #N/A.
func (s *scanner) atComment() bool {
	if s.data[s.pos] != '#' {
		return false
	}
	ahead := *s
	first, last, _ := ahead.field()
	return last || !literal.LooksMissing(first) && !s.missing.mayMean(first)
}

func (s *scanner) skipPadding() {
	for isPadding(s.data[s.pos], s.delimiter) {
		s.pos++
	}
}

func (s *scanner) skipLine() {
	s.pos += bytes.IndexByte(s.data[s.pos:], '\n') + 1
	s.line++
}

// endField moves past the separator if a field ends at end.
func (s *scanner) endField(end int) (last, ok bool) {
	i := end
	for isPadding(s.data[i], s.delimiter) {
		i++
	}
	switch {
	case s.data[i] == '\n':
		s.pos = i + 1
		s.line++
		return true, true
	case s.data[i] == s.delimiter:
		s.pos = i + 1
	case s.delimiter == ' ' && i > end:
		s.pos = i
	default:
		return false, false
	}
	return false, true
}

// field returns the next field, unquoted and trimmed, and whether it is the
// last of its record.
func (s *scanner) field() (text []byte, last bool, err *table.Error) {
	s.skipPadding()
	start := s.pos
	if s.data[start] != '"' {
		end := start
		for c := s.data[end]; c != s.delimiter && c != '\n' && (c != '\t' || s.delimiter != ' '); c = s.data[end] {
			end++
		}
		last, _ = s.endField(end)
		return bytes.TrimSpace(s.data[start:end]), last, nil
	}
	opened, end := s.line, closingQuote(s.data, start)
	if end < 0 {
		return nil, false, table.LineError(opened, "a quote is opened and never closed")
	}
	text = s.data[start+1 : end]
	last, ok := s.endField(end + 1)
	if !ok {
		return nil, false, table.LineError(opened, `text follows a closing quote; a quote inside a quoted cell is written ""`)
	}
	s.line += bytes.Count(text, []byte("\n"))
	if bytes.IndexByte(text, '"') >= 0 {
		text = bytes.ReplaceAll(text, []byte(`""`), []byte(`"`))
	}
	return bytes.TrimSpace(text), last, nil
}

func closingQuote(data []byte, open int) int {
	for i := open + 1; ; i += 2 {
		next := bytes.IndexByte(data[i:], '"')
		if next < 0 {
			return -1
		}
		if i += next; i+1 == len(data) || data[i+1] != '"' {
			return i
		}
	}
}

// wholeLines returns the length of the complete lines in data.
func wholeLines(data []byte) int { return bytes.LastIndexByte(data, '\n') + 1 }

// wholeRecords is wholeLines for text whose quoted fields may hold line ends.
func wholeRecords(data []byte, delimiter byte) (length int) {
	for pos := 0; ; {
		open := bytes.IndexByte(data[pos:], '"')
		plain := data[pos:]
		if open >= 0 {
			plain = plain[:open]
		}
		if n := wholeLines(plain); n > 0 {
			length = pos + n
		}
		if open < 0 {
			return length
		}
		if pos += open; startsField(data, pos, delimiter) {
			if pos = closingQuote(data, pos); pos < 0 {
				return length
			}
		}
		pos++
	}
}

func startsField(data []byte, pos int, delimiter byte) bool {
	i := pos
	for i > 0 && isPadding(data[i-1], delimiter) {
		i--
	}
	return i == 0 || data[i-1] == '\n' || data[i-1] == delimiter || delimiter == ' ' && i < pos
}
