package datafile

import (
	"bytes"
	"slices"

	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

const (
	sampleRecords = 300 // examined to find a file's layout
	sampleCells   = 20_000
	tailRecords   = 20 // the end of the sample, which is past any title
)

type kind uint8

const (
	kindEmpty kind = iota
	kindMissing
	kindNumber
	kindText
)

func (s *scanner) kindOf(text []byte) kind {
	if len(text) == 0 {
		return kindEmpty
	}
	if _, ok := literal.ParseNumber(text, '.'); ok {
		return kindNumber
	}
	if withPoint, withComma := literal.Readings(text); withPoint || withComma {
		return kindNumber
	}
	if s.missing.mayMean(text) {
		return kindMissing
	}
	return kindText
}

// record is a line of the sample, or several if quotes span them.
type record struct {
	fields      [][]byte
	kinds       []kind
	filled      int // fields up to the last that is not empty
	line        int
	offset, end int
	comment     bool
	broken      *table.Error
}

func (r *record) count(k kind) (n int) {
	for _, other := range r.kinds {
		if other == k {
			n++
		}
	}
	return n
}

func (s *scanner) sampleRecord() *record {
	r := &record{line: s.line, offset: s.pos, comment: s.atComment()}
	for last := false; !last; {
		var text []byte
		if text, last, r.broken = s.field(); len(r.fields) > table.MaxColumns {
			r.broken = table.LineError(r.line, "the line has more than the limit of %d columns; use the LIBSVM format for wide data", table.MaxColumns)
		}
		if r.broken != nil {
			s.pos, s.line = r.offset, r.line
			s.skipLine()
			r.filled = len(r.fields) + 1
			break
		}
		r.fields, r.kinds = append(r.fields, text), append(r.kinds, s.kindOf(text))
		if len(text) > 0 {
			r.filled = len(r.fields)
		}
	}
	r.end = s.pos
	return r
}

// sample is the start of a file as one delimiter would split it.
type sample struct {
	delimiter byte
	records   []*record // without blank ones
	fields    int       // in a typical record
	width     int       // the same without trailing separators
	occupied  int       // those of its columns in which some record has a value
	score     float64   // higher for a likelier delimiter
}

func takeSample(head []byte, line int, delimiter byte, missing missingRule) *sample {
	s := &sample{delimiter: delimiter}
	in := scanner{data: head, line: line, delimiter: delimiter, missing: missing}
	for cells := 0; !in.done() && len(s.records) < sampleRecords && (cells < sampleCells || len(s.records) < 2*tailRecords); {
		if r := in.sampleRecord(); r.filled > 0 {
			s.records = append(s.records, r)
			cells += len(r.fields)
		}
	}
	tail := s.tail()
	votes := map[int]int{}
	for _, r := range tail {
		n := len(r.fields)
		// A line with numbers says more about the table than a title does.
		votes[n] += 1 + 2*min(r.count(kindNumber), 1)
		if votes[n] > votes[s.fields] || votes[n] == votes[s.fields] && n > s.fields {
			s.fields = n
		}
	}
	for _, r := range s.records {
		if len(r.fields) == s.fields && r.broken == nil {
			s.width = max(s.width, r.filled)
		}
	}
	for j := range s.width {
		if slices.ContainsFunc(s.records, func(r *record) bool { return s.fits(r) && r.kinds[j] != kindEmpty }) {
			s.occupied++
		}
	}
	for _, r := range tail {
		if s.fits(r) {
			s.score += (1 + r.plausibility()) / float64(len(tail))
		}
	}
	return s
}

func (s *sample) tail() []*record {
	rows := slices.DeleteFunc(slices.Clone(s.records), func(r *record) bool { return r.comment })
	if len(rows) == 0 {
		rows = s.records
	}
	return rows[max(0, len(rows)-tailRecords):]
}

func (s *sample) fits(r *record) bool {
	return r.broken == nil && len(r.fields) >= s.width && r.filled <= s.fields
}

// plausibility rewards numbers, and punishes text that holds another delimiter.
func (r *record) plausibility() float64 {
	points := 0.0
	for j, text := range r.fields {
		if r.kinds[j] == kindNumber {
			points += 0.5
		} else if bytes.ContainsAny(text, ",;\t|") {
			points -= 0.9
		}
	}
	return points / float64(max(r.filled, 1))
}

// bestSample tries each usual delimiter. On a tie the earlier one wins, as it
// is the less likely to occur inside a cell.
func bestSample(head []byte, line int, missing missingRule) *sample {
	var best *sample
	for _, delimiter := range []byte("\t;|, ") {
		if bytes.IndexByte(head, delimiter) < 0 && (delimiter != ' ' || bytes.IndexByte(head, '\t') < 0) {
			continue
		}
		if s := takeSample(head, line, delimiter, missing); s.fields > 1 && (best == nil || s.score > best.score) {
			best = s
		}
	}
	if best == nil {
		return takeSample(head, line, ',', missing)
	}
	return best
}

// numericColumns marks the columns in which most of the records hold numbers.
func (s *sample) numericColumns(records []*record) []bool {
	lead := make([]int, s.width)
	for _, r := range records {
		if !s.fits(r) {
			continue
		}
		for j, k := range r.kinds[:s.width] {
			switch k {
			case kindNumber:
				lead[j] += 2
			case kindText:
				lead[j]--
			}
		}
	}
	numeric := make([]bool, s.width)
	for j := range numeric {
		numeric[j] = lead[j] > 0
	}
	return numeric
}

// over counts the numbers and texts that r has in the marked columns.
func (r *record) over(columns []bool) (numbers, texts int) {
	for j, marked := range columns {
		if marked && r.kinds[j] == kindNumber {
			numbers++
		} else if marked && r.kinds[j] == kindText {
			texts++
		}
	}
	return numbers, texts
}
