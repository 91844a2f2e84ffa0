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
	if _, number := parseNumber([]byte(s), '.'); number || !startsFormula(s) || inApostrophes(s) {
		return s
	}
	if inApostrophes("'" + s) {
		return "''" + s // one would read as an opening quote
	}
	return "'" + s
}

func fromCSVText(s string) string {
	for _, guard := range []string{"'", "''"} {
		if rest, ok := strings.CutPrefix(s, guard); ok && CSVText(rest) == s {
			return rest
		}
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
	kept, missing := t.lookalikes()
	var text []byte
	if t.Header {
		for _, name := range t.Names {
			text = append(appendQuoted(text, name), ',')
		}
		text[len(text)-1] = '\n'
	}
	row := 0
	for ; row < t.Len() && (len(text) < blockBytes || row < 8); row++ {
		text = t.appendRow(text, row, missing)
	}
	// The buffer keeps its first error for Flush.
	out := bufio.NewWriter(w)
	if len(kept) > 0 {
		_, _ = out.WriteString(saysNotMissing + strings.Join(kept, " ") + "\n")
	}
	_, _ = out.WriteString(t.headerHint(text, overrides{missing: missingRule{kept: kept}}))
	_, _ = out.Write(text)
	for ; row < t.Len(); row++ {
		text = t.appendRow(text[:0], row, missing)
		_, _ = out.Write(text)
	}
	return out.Flush()
}

// lookalikes returns the values that would be read as missing, and a word for missing that is not among them.
func (t *Table) lookalikes() (kept []string, missing string) {
	if slices.ContainsFunc(t.texts, func(text string) bool { return looksMissing([]byte(text)) }) {
		for _, row := range t.cells {
			for _, cell := range row {
				if isText(cell) && !slices.Contains(kept, t.spell(cell)) && looksMissing([]byte(t.spell(cell))) {
					kept = append(kept, t.spell(cell))
				}
			}
		}
	}
	// Other shards of the file count too, since all may be read with the same --not-missing.
	unused := slices.IndexFunc(missingWords, func(word string) bool { return !slices.Contains(t.texts, word) })
	return kept, missingWords[unused]
}

// headerHint returns a comment for the rare file that would be misread without.
func (t *Table) headerHint(start []byte, given overrides) string {
	if t.Sparse || len(start) == 0 {
		return ""
	}
	_, sparse := findLIBSVM(start, given)
	l, err := findLayout(start, 1, given)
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

func (t *Table) appendRow(dst []byte, row int, missing string) []byte {
	for j, cell := range t.cells[row] {
		if j > 0 && t.Sparse {
			dst = append(strconv.AppendInt(append(dst, ' '), int64(t.index[row][j-1]), 10), ':')
		} else if j > 0 {
			dst = append(dst, ',')
		}
		switch {
		case isNumber(cell) && t.zerosAt(row, j) > 0:
			dst = append(dst, t.written(row, j)...)
		case isNumber(cell):
			dst = appendNumber(dst, cell)
		case hasText(cell):
			dst = appendQuoted(dst, t.texts[textID(cell)])
		default:
			dst = append(dst, missing...)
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
