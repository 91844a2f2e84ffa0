package datafile

import (
	"bytes"
	"sort"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// sparseLabel names the one column that a LIBSVM table has besides its features.
const sparseLabel = "label"

type libsvmParser struct{ missing missingRule }

func (libsvmParser) whole(data []byte) int { return wholeLines(data) }

// findLIBSVM reports whether a file is LIBSVM, and the length of its title
// lines. A lone column of numbers is LIBSVM whose rows have only labels.
func findLIBSVM(head []byte, given overrides) (titleBytes int, ok bool) {
	if given.header == yes || given.delimiter != 0 && given.delimiter != ' ' && given.delimiter != '\t' {
		return 0, false
	}
	var offset, withPairs, labelOnly, titles, others int
	for line := range bytes.Lines(head) {
		offset += len(line)
		line, _, _ = bytes.Cut(line, []byte("#"))
		words, pairs, labelled := 0, 0, false
		for word := range bytes.FieldsSeq(line) {
			if words == 0 {
				_, labelled = literal.ParseNumber(word, '.')
				labelled = labelled || given.missing.mayMean(word)
			}
			if looksLikePair(word) {
				pairs++
			}
			if words++; words == 8 {
				break
			}
		}
		switch {
		case words == 0:
		case pairs > 0 && pairs >= words-1:
			withPairs++
		case labelled && words == 1:
			labelOnly++
		case withPairs+labelOnly+others == 0 && !labelled && pairs == 0:
			titles, titleBytes = titles+1, offset
		default:
			others++
		}
		if withPairs+others >= sampleRecords {
			break
		}
	}
	if withPairs == 0 {
		return 0, labelOnly > 0 && titles+others == 0
	}
	return titleBytes, withPairs >= others && withPairs+labelOnly+10 > titles
}

func looksLikePair(word []byte) bool {
	index, value, found := bytes.Cut(word, []byte(":"))
	if !found || bytes.ContainsAny(value, ":;|") || bytes.Count(value, []byte(",")) > 1 {
		return false
	}
	_, numbered := literal.ParseNumber(index, '.')
	// A leading zero and a comma after the value belong to times in a CSV file.
	_, plain := literal.ParseNumber(value, '.')
	clock := len(value) > 1 && value[0] == '0' && value[1]-'0' <= 9 || !plain && bytes.IndexByte(value, ',') >= 2
	return numbered && !clock || string(index) == "qid"
}

func (p libsvmParser) parse(data []byte, line int) (*table.Table, *table.Error) {
	rows, pairs := bytes.Count(data, []byte("\n")), bytes.Count(data, []byte(":"))
	t := &table.Table{Cells: make([][]float64, 0, rows), Index: make([][]int32, 0, rows), Lines: make([]int, 0, rows)}
	cells, index := make([]float64, 0, rows+pairs), make([]int32, 0, pairs)
	s := scanner{data: data, line: line, delimiter: ' '}
	for ; !s.done(); s.skipLine() {
		if s.skipPadding(); s.atLineEnd() && s.errorLabel() == nil {
			continue
		}
		label, err := p.label(&s)
		if err != nil {
			return nil, err
		}
		cells = append(cells, label)
		ascending := true
		for s.skipPadding(); !s.atLineEnd(); s.skipPadding() {
			if data[s.pos] == 'q' && bytes.HasPrefix(data[s.pos:], []byte("qid:")) {
				s.pos += len(s.word())
				continue
			}
			feature, value, err := s.pair()
			if err != nil {
				return nil, err
			}
			ascending = ascending && (len(index) == 0 || index[len(index)-1] < feature)
			cells, index = append(cells, value), append(index, feature)
		}
		if !ascending {
			sort.Sort(byIndex{index, cells[1:]})
			for k := 1; k < len(index); k++ {
				if index[k] == index[k-1] {
					return nil, table.LineError(s.line, "a feature index appears twice").Showing(literal.SpellNumber(float64(index[k])))
				}
			}
		}
		t.Cells, t.Index, t.Lines = append(t.Cells, cells), append(t.Index, index), append(t.Lines, s.line)
		cells, index = cells[len(cells):], index[len(index):]
	}
	return t, nil
}

func (p libsvmParser) label(s *scanner) (float64, *table.Error) {
	label, end, ok := literal.ScanNumber(s.data, s.pos, '.')
	switch {
	case ok && s.data[end] == ':':
		return table.Missing, nil
	case ok && endsWord(s.data[end]):
		s.pos = end
		return label, nil
	}
	word := s.errorLabel()
	if word == nil {
		word = s.word()
	}
	if !p.missing.mayMean(word) {
		return 0, s.wordError("a LIBSVM line must start with one number, its label")
	}
	s.pos += len(word)
	return table.Missing, nil
}

// errorLabel returns a label such as #N/A that stands before pairs, and so starts no comment.
func (s *scanner) errorLabel() []byte {
	if s.data[s.pos] != '#' {
		return nil
	}
	line, _, _ := bytes.Cut(s.data[s.pos:], []byte("\n"))
	if words := bytes.Fields(line); len(words) > 1 && literal.LooksMissing(words[0]) && looksLikePair(words[1]) {
		return words[0]
	}
	return nil
}

func endsWord(c byte) bool { return c == ' ' || c == '\n' || c == '\t' || c == '\r' || c == '#' }

func (s *scanner) atLineEnd() bool { return s.data[s.pos] == '\n' || s.data[s.pos] == '#' }

func (s *scanner) word() []byte {
	end := s.pos
	for !endsWord(s.data[end]) {
		end++
	}
	return s.data[s.pos:end]
}

func (s *scanner) wordError(format string, args ...any) *table.Error {
	return table.LineError(s.line, format, args...).Showing(string(s.word()))
}

// pair reads index:value.
func (s *scanner) pair() (int32, float64, *table.Error) {
	i, index := s.pos, 0
	for ; s.data[i]-'0' <= 9; i++ {
		index = min(index*10+int(s.data[i]-'0'), design.MaxFeatures+1)
	}
	if i == s.pos || s.data[i] != ':' {
		return 0, 0, s.wordError("expected index:value, with a whole index of 0 or more")
	}
	if index > design.MaxFeatures {
		return 0, 0, s.wordError("a feature index is above the limit of %d", design.MaxFeatures)
	}
	value, end, ok := literal.ScanNumber(s.data, i+1, '.')
	if !ok || !endsWord(s.data[end]) {
		return 0, 0, s.wordError("the value of feature %d must be a number with a decimal point, at most %g in size", index, literal.MaxMagnitude)
	}
	s.pos = end
	return int32(index), value, nil
}

type byIndex struct {
	index []int32
	value []float64
}

func (p byIndex) Len() int           { return len(p.index) }
func (p byIndex) Less(i, j int) bool { return p.index[i] < p.index[j] }
func (p byIndex) Swap(i, j int) {
	p.index[i], p.index[j] = p.index[j], p.index[i]
	p.value[i], p.value[j] = p.value[j], p.value[i]
}
