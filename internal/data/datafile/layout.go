package datafile

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"

	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// Save writes one of these above a table that would be misjudged. Either also
// stands for commas between cells, and plain numbers with a decimal point.
const (
	saysHeader   = "# header: yes\n"
	saysNoHeader = "# header: no\n"
)

// findLayout works out from its first lines how a delimited file is written.
func findLayout(head []byte, line int, given overrides) (*layout, *table.Error) {
	for hint, header := range map[string]choice{saysHeader: yes, saysNoHeader: no} {
		if rest, ok := bytes.CutPrefix(head, []byte(hint)); ok {
			given = overrides{delimiter: ',', decimal: '.', header: header, missing: given.missing}
			s := takeSample(rest, line+1, ',', given.missing)
			l, err := s.layoutFrom(0, rest, given)
			if err == nil {
				l.offset, l.Grouped = l.offset+len(hint), false
			}
			return l, err
		}
	}
	var s *sample
	if given.delimiter != 0 {
		s = takeSample(head, line, given.delimiter, given.missing)
	} else {
		s = bestSample(head, line, given.missing)
	}
	first, err := s.firstRecord()
	if err != nil {
		return nil, err
	}
	return s.layoutFrom(first, head, given)
}

// layoutFrom describes the table that starts with the given record.
func (s *sample) layoutFrom(first int, head []byte, given overrides) (*layout, *table.Error) {
	l := &layout{delimiter: s.delimiter, Notation: literal.Notation{Point: '.'}, missing: given.missing}
	if len(s.records) == 0 {
		return l, nil
	}
	top := s.records[first]
	if top.broken != nil {
		return nil, top.broken
	}
	if !s.fits(top) {
		return nil, raggedTop(top, s.width)
	}
	if first > 0 {
		l.remarks |= table.SkippedTitle
	}
	var err *table.Error
	if l.header = given.header == yes; given.header == detect {
		if l.header, err = s.isHeader(top, s.records[first+1:]); err != nil {
			return nil, err
		}
	}
	l.names, l.offset = make([]string, max(s.width, top.filled)), top.offset
	if len(l.names) > table.MaxColumns {
		return nil, table.LineError(top.line, "the table has more than the limit of %d columns", table.MaxColumns)
	}
	if l.header {
		l.offset = top.end
		if err := l.readNames(top); err != nil {
			return nil, err
		}
	} else if len(l.names) < s.fields {
		l.remarks |= table.SkippedLastColumn
	}
	if given.decimal != 0 {
		l.Notation = literal.Notation{Point: given.decimal, Grouped: true}
		return l, nil
	}
	line := top.line + bytes.Count(head[top.offset:l.offset], []byte("\n"))
	return l, l.findNotation(head[l.offset:], line)
}

// firstRecord finds the header, or else the first row, below any title lines.
func (s *sample) firstRecord() (int, *table.Error) {
	numeric := s.numericColumns(s.tail())
	firstRow := slices.IndexFunc(s.records, func(r *record) bool {
		if !s.fits(r) || r.comment {
			return false
		}
		if !slices.Contains(numeric, true) {
			return s.mostlyFilled(r)
		}
		numbers, texts := r.over(numeric)
		return numbers > texts
	})
	if firstRow < 0 {
		return max(0, slices.IndexFunc(s.records, s.fits)), nil
	}
	first := firstRow
	for i := firstRow - 1; i >= 0; i-- {
		r, below := s.records[i], s.records[first]
		if i == firstRow-1 {
			s.dropLeadIn(r)
		}
		if first < firstRow && below.count(kindText) == below.filled && (r.comment || r.line+1 < below.line) {
			break // a title stands apart from the header below it
		}
		if first < firstRow && r.headsGroupsOf(below) {
			break
		}
		if s.delimiter == ' ' && i < first-2 {
			break // any sentence may have as many words as the table has columns
		}
		if s.fits(r) && s.mostlyFilled(r) && (!r.comment || i == firstRow-1 && !s.hasHeaderAbove(i)) {
			first = i
		}
	}
	if first < firstRow || first == 0 || !slices.Contains(numeric, true) {
		return first, nil
	}
	// With no header found, what stands above must not be a damaged header or row.
	for first > 0 && s.fits(s.records[first-1]) && s.records[first-1].count(kindText) == 0 {
		first--
	}
	if above := s.records[max(first-1, 0)]; first > 0 && !above.comment {
		if above.broken != nil {
			return 0, above.broken
		}
		nearWidth := above.filled > 1 && (2*above.filled > s.width && s.delimiter != ' ' || above.filled >= s.width-1)
		if nearWidth || above.count(kindNumber) >= above.count(kindText) {
			return 0, raggedTop(above, s.width)
		}
	}
	return first, nil
}

// headsGroupsOf recognises the upper line of a header in two: it has gaps, where a heading spans
// columns, and repeats the names that are merged over both lines.
func (r *record) headsGroupsOf(below *record) bool {
	var repeats, spans bool
	for j := range min(len(r.fields), len(below.fields)) {
		if below.kinds[j] == kindText {
			repeats, spans = repeats || bytes.Equal(r.fields[j], below.fields[j]), spans || r.kinds[j] == kindEmpty
		}
	}
	return repeats && spans
}

// raggedTop is for a line that may be a title, or the header.
func raggedTop(r *record, width int) *table.Error {
	err := raggedError(r.line, len(r.fields), width)
	err.Cause += fmt.Sprintf("; if the table starts below it, pass --skip-lines %d", r.line)
	return err
}

func (s *sample) hasHeaderAbove(i int) bool {
	return slices.ContainsFunc(s.records[:i], func(r *record) bool { return !r.comment && s.fits(r) && s.mostlyFilled(r) })
}

// mostlyFilled tells a header from a title that a spreadsheet padded with separators.
func (s *sample) mostlyFilled(r *record) bool {
	filled := len(r.kinds) - r.count(kindEmpty)
	return 2*filled > s.occupied || filled > 0 && r.filled == s.width
}

// dropLeadIn removes the "#" or "Data:" that stands before some headers.
func (s *sample) dropLeadIn(r *record) {
	if s.delimiter != ' ' || len(r.fields) != s.width+1 || r.broken != nil {
		return
	}
	if word := r.fields[0]; string(word) == "#" || bytes.HasSuffix(word, []byte(":")) {
		r.fields, r.kinds, r.filled = r.fields[1:], r.kinds[1:], r.filled-1
	}
}

func (s *sample) isHeader(top *record, rows []*record) (bool, *table.Error) {
	unclear := table.LineError(top.line, "cannot tell whether this line names the columns or is a row; pass --header yes or --header no")
	numbers, texts := top.count(kindNumber), top.count(kindText)
	if numbersOver, textsOver := top.over(s.numericColumns(rows)); textsOver > numbersOver {
		return true, nil
	} else if textsOver > 0 || countsColumns(top) || s.namesYears(top, rows) {
		return false, unclear
	}
	if numbers > 0 || texts == 0 {
		return false, nil
	}
	// All is text. A name does not come again in its column, and a level does.
	recurring := 0
	for j, text := range top.fields[:s.width] {
		if top.kinds[j] == kindText && slices.ContainsFunc(rows, func(r *record) bool { return s.fits(r) && bytes.Equal(r.fields[j], text) }) {
			recurring++
		}
	}
	switch {
	case recurring == 0 && top.count(kindMissing) == 0:
		return true, nil
	case 2*recurring > texts:
		return false, nil
	}
	return false, unclear
}

// countsColumns recognises 0,1,2,3, the header that pandas gives unnamed columns.
func countsColumns(r *record) bool {
	fields := r.fields[:r.filled]
	if len(fields[0]) == 0 {
		fields = fields[1:]
	}
	for j, text := range fields {
		if string(text) != strconv.Itoa(j) {
			return false
		}
	}
	return len(fields) > 2
}

// namesYears recognises region,2019,2020: its numbers are all years, and most of those below them are not.
func (s *sample) namesYears(top *record, rows []*record) bool {
	lead := 0
	for j, k := range top.kinds[:s.width] {
		if k != kindNumber {
			continue
		}
		if !isYear(top.fields[j]) {
			return false
		}
		for _, r := range rows {
			if s.fits(r) && isYear(r.fields[j]) {
				lead--
			} else if s.fits(r) && r.kinds[j] == kindNumber {
				lead++
			}
		}
	}
	return top.count(kindNumber) > 1 && lead > 0
}

func isYear(text []byte) bool {
	year, _ := strconv.Atoi(string(text))
	return year >= 1900 && year <= 2100
}

func (l *layout) readNames(header *record) *table.Error {
	for j, raw := range header.fields[:header.filled] {
		if j == 0 && header.comment && len(raw) > 1 {
			raw = bytes.TrimPrefix(raw, []byte("# "))
		}
		name, ok := decodeCell(raw, &l.remarks)
		if !ok {
			return table.LineError(header.line, unknownEncoding)
		}
		if len(name) > table.MaxNameBytes {
			return table.LineError(header.line, "the name of column %d is longer than the limit of %d bytes", j+1, table.MaxNameBytes)
		}
		l.names[j] = fromCSVText(string(name))
	}
	return nil
}

// findNotation looks for numbers that can be read in only one way, such as 0,5
// or 1,234.5. Without any, 1,234 stays text and is reported if its column is used.
func (l *layout) findNotation(rows []byte, line int) *table.Error {
	if bytes.IndexByte(rows, '"') < 0 && l.delimiter == ',' {
		rows = rows[:wholeLines(rows[:min(len(rows), peekBytes)])]
	}
	var points, commas int
	var unclear *table.Error
	for in := (scanner{data: rows, line: line, delimiter: l.delimiter}); !in.done() && points+commas < sampleRecords; {
		r := in.sampleRecord()
		for j, text := range r.fields {
			if r.kinds[j] != kindNumber || !bytes.ContainsAny(text, ".,") {
				continue
			}
			switch withPoint, withComma := literal.Readings(text); {
			case !withComma:
				points++
			case !withPoint:
				commas++
			case unclear == nil && l.delimiter == ';' && j < len(l.names):
				// Semicolons are usual where 1.234 means 1234.
				unclear = table.LineError(r.line, "cannot tell a decimal mark from a thousands separator; pass --decimal point or --decimal comma").Showing(string(text))
				unclear.Column = table.Head{Names: l.names}.Name(j)
			}
		}
	}
	if points+commas == 0 {
		return unclear
	}
	if l.Grouped = points == 0 || commas == 0; commas > points {
		l.Point = ','
	}
	return nil
}
