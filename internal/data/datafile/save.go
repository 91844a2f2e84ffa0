package datafile

import (
	"bufio"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// CSVText makes a user's text safe as a cell: where a spreadsheet would take it
// for a formula, an apostrophe goes in front. Read takes that off again.
// Quoting is left to the CSV writer.
func CSVText(s string) string {
	if _, number := literal.ParseNumber([]byte(s), '.'); number || !literal.StartsFormula(s) || literal.InApostrophes(s) {
		return s
	}
	if literal.InApostrophes("'" + s) {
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

// Extension returns the ending for a file that Save writes.
func Extension(t *table.Table) string {
	if t.Sparse {
		return ".libsvm"
	}
	return ".csv"
}

// Save writes the table as plain UTF-8 CSV or LIBSVM, which Read gives back.
func Save(t *table.Table, w io.Writer) error {
	kept, missing := lookalikes(t)
	var text []byte
	if t.Header {
		for _, name := range t.Names {
			text = append(appendQuoted(text, name), ',')
		}
		text[len(text)-1] = '\n'
	}
	row := 0
	for ; row < t.Len() && (len(text) < blockBytes || row < 8); row++ {
		text = appendRow(t, text, row, missing)
	}
	// The buffer keeps its first error for Flush.
	out := bufio.NewWriter(w)
	if len(kept) > 0 {
		_, _ = out.WriteString(saysNotMissing + strings.Join(kept, " ") + "\n")
	}
	_, _ = out.WriteString(headerHint(t, text, overrides{missing: missingRule{kept: kept}}))
	_, _ = out.Write(text)
	for ; row < t.Len(); row++ {
		text = appendRow(t, text[:0], row, missing)
		_, _ = out.Write(text)
	}
	return out.Flush()
}

// lookalikes returns the values that would be read as missing, and a word for missing that is not among them.
func lookalikes(t *table.Table) (kept []string, missing string) {
	if slices.ContainsFunc(t.Texts, func(text string) bool { return literal.LooksMissing([]byte(text)) }) {
		for _, row := range t.Cells {
			for _, cell := range row {
				if table.IsText(cell) && !slices.Contains(kept, t.Spell(cell)) && literal.LooksMissing([]byte(t.Spell(cell))) {
					kept = append(kept, t.Spell(cell))
				}
			}
		}
	}
	// Other shards of the file count too, since all may be read with the same --not-missing.
	unused := slices.IndexFunc(literal.MissingWords, func(word string) bool { return !slices.Contains(t.Texts, word) })
	return kept, literal.MissingWords[unused]
}

// headerHint returns a comment for the rare file that would be misread without.
func headerHint(t *table.Table, start []byte, given overrides) string {
	if t.Sparse || len(start) == 0 {
		return ""
	}
	_, sparse := findLIBSVM(start, given)
	l, err := findLayout(start, 1, given)
	becomesNumber := func(text string) bool {
		_, ok := l.Parse([]byte(text))
		return ok
	}
	switch {
	case !sparse && err == nil && l.header == t.Header && l.delimiter == ',' && l.Point == '.' && l.remarks == 0 &&
		!slices.ContainsFunc(t.Texts, becomesNumber):
		return ""
	case t.Header:
		return saysHeader
	}
	return saysNoHeader
}

func appendRow(t *table.Table, dst []byte, row int, missing string) []byte {
	for j, cell := range t.Cells[row] {
		if j > 0 && t.Sparse {
			dst = append(strconv.AppendInt(append(dst, ' '), int64(t.Index[row][j-1]), 10), ':')
		} else if j > 0 {
			dst = append(dst, ',')
		}
		switch {
		case t.Unusable[j] != "":
			dst = append(dst, missing...)
		case t.IsTypedText(j) && table.IsText(cell) && literal.IsDecorated(t.Spell(cell)):
			dst = appendQuoted(dst, "'"+t.Spell(cell)+"'") // stays text, and the same level
		case table.IsNumber(cell) && t.ZerosAt(row, j) > 0:
			dst = append(dst, t.Written(row, j)...)
		case table.IsNumber(cell):
			dst = literal.AppendNumber(dst, cell)
		case table.HasText(cell):
			dst = appendQuoted(dst, t.Texts[table.TextID(cell)])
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
