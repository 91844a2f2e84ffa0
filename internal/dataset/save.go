package dataset

import (
	"bufio"
	"io"
	"slices"
	"strconv"
	"strings"
)

// CSVText makes a user's text safe as a cell: where a spreadsheet would take it
// for a formula, an apostrophe goes in front. Read takes that off again.
// Quoting is left to the CSV writer.
func CSVText(s string) string {
	if _, number := parseNumber([]byte(s), '.'); number || !startsFormula(s) {
		return s
	}
	return "'" + s
}

func fromCSVText(s string) string {
	if rest, ok := strings.CutPrefix(s, "'"); ok && CSVText(rest) == s {
		return rest
	}
	return s
}

// startsFormula looks past apostrophes so that adding one can always be undone.
func startsFormula(s string) bool {
	s = strings.TrimLeft(s, "' ")
	return s != "" && strings.IndexByte("=+-@\t\r\n", s[0]) >= 0
}

// Extension returns the ending for a file that Save writes.
func (t *Table) Extension() string {
	if t.Sparse {
		return ".libsvm"
	}
	return ".csv"
}

// Save writes the table as plain UTF-8 CSV or LIBSVM, which Read gives back.
func (t *Table) Save(w io.Writer) error {
	var text []byte
	if t.Header {
		for _, name := range t.Names {
			text = append(appendQuoted(text, name), ',')
		}
		text[len(text)-1] = '\n'
	}
	row := 0
	for ; row < t.Len() && (len(text) < blockBytes || row < 8); row++ {
		text = t.appendRow(text, row)
	}
	// The buffer keeps its first error for Flush.
	out := bufio.NewWriter(w)
	_, _ = out.WriteString(t.headerHint(text))
	_, _ = out.Write(text)
	for ; row < t.Len(); row++ {
		text = t.appendRow(text[:0], row)
		_, _ = out.Write(text)
	}
	return out.Flush()
}

// headerHint returns a comment for the rare file that would be misread without.
func (t *Table) headerHint(start []byte) string {
	if t.Sparse || len(start) == 0 {
		return ""
	}
	_, sparse := findLIBSVM(start, overrides{})
	l, err := findLayout(start, 1, overrides{})
	becomesNumber := func(text string) bool {
		_, ok := l.notation.parse([]byte(text))
		return ok
	}
	switch {
	case !sparse && err == nil && l.header == t.Header && l.delimiter == ',' && l.point == '.' && l.remarks == 0 &&
		!slices.ContainsFunc(t.texts, becomesNumber):
		return ""
	case t.Header:
		return saysHeader
	}
	return saysNoHeader
}

func (t *Table) appendRow(dst []byte, row int) []byte {
	for j, cell := range t.cells[row] {
		if j > 0 && t.Sparse {
			dst = append(strconv.AppendInt(append(dst, ' '), int64(t.index[row][j-1]), 10), ':')
		} else if j > 0 {
			dst = append(dst, ',')
		}
		switch {
		case isNumber(cell):
			dst = appendNumber(dst, cell)
		case isMissing(cell):
			dst = append(dst, "NA"...)
		default:
			dst = appendQuoted(dst, t.spell(cell))
		}
	}
	return append(dst, '\n')
}

// appendQuoted quotes more than encoding/csv does: a spreadsheet that splits at
// semicolons or tabs must not find a formula inside a cell either.
func appendQuoted(dst []byte, s string) []byte {
	if s = CSVText(s); strings.ContainsAny(s, ",;|#\"\t\r\n"+byteOrderMark) {
		s = `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
	}
	return append(dst, s...)
}
