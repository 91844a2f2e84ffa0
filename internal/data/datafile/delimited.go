package datafile

import (
	"bytes"
	"math"

	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// layout is how a delimited file is written. It is that file's parser.
type layout struct {
	delimiter byte
	literal.Notation
	header  bool
	names   []string
	offset  int // of the first row
	remarks table.Remarks
	missing missingRule
}

func (l *layout) whole(data []byte) int { return wholeRecords(data, l.delimiter) }

// blockParser holds the state of parsing one block of a delimited file.
type blockParser struct {
	scanner
	literal.Notation
	rows  *table.Table
	known map[string]float64 // the cell for each text met so far
	zeros []uint8            // of the record in hand, or nil
}

func (l *layout) parse(data []byte, line int) (*table.Table, *table.Error) {
	width := len(l.names)
	p := blockParser{
		scanner:  scanner{data: data, line: line, delimiter: l.delimiter, missing: l.missing},
		Notation: l.Notation,
		rows:     &table.Table{Head: table.Head{Names: l.names}},
		known:    map[string]float64{},
	}
	// A row takes at least a line, and a byte for each cell.
	most := min(bytes.Count(data, []byte("\n")), len(data)/max(width, 1))
	store := make([]float64, (most+1)*width)
	p.rows.Cells, p.rows.Lines = make([][]float64, 0, most), make([]int, 0, most)
	for !p.done() {
		row, line, comment := store[:width:width], p.line, p.atComment()
		p.zeros = nil
		fields, filled, err := p.record(row)
		switch {
		case err != nil:
			return nil, err
		case filled == 0:
		case fields >= width && filled <= width:
			p.rows.SetZeros(p.rows.Len(), p.zeros)
			p.rows.Cells, p.rows.Lines = append(p.rows.Cells, row), append(p.rows.Lines, line)
			store = store[width:]
		case !comment:
			return nil, raggedError(line, fields, width)
		}
	}
	return p.rows, nil
}

func raggedError(line, fields, width int) *table.Error {
	return table.LineError(line, "the line has %d cells where the table has %d columns; mend or delete it, or set --delimiter if the cells were split in the wrong places", fields, width)
}

// record reads one record into row. filled counts its fields up to the last
// that is not empty.
func (p *blockParser) record(row []float64) (fields, filled int, err *table.Error) {
	// A decimal comma in a comma-separated file can only stand inside quotes.
	bareNumbers := p.Point != p.delimiter
	for last := false; !last; fields++ {
		if bareNumbers && fields < len(row) {
			if value, end, ok := literal.ScanNumber(p.data, p.pos, p.Point); ok {
				if startsPadded(p.data[p.pos:]) {
					p.countZeros(p.data[p.pos:end], fields)
				}
				if p.data[end] == p.delimiter && p.delimiter != ' ' {
					p.pos = end + 1
				} else {
					last, ok = p.endField(end)
				}
				if ok {
					row[fields], filled = value, fields+1
					continue
				}
			}
		}
		line := p.line
		var text []byte
		if text, last, err = p.field(); err == nil && fields < len(row) {
			var ok bool
			if row[fields], ok = p.cell(text); !ok {
				err = table.LineError(line, unknownEncoding)
			} else if table.IsNumber(row[fields]) {
				p.countZeros(text, fields)
			}
		}
		if err != nil {
			if fields < len(row) {
				err.Column = p.rows.Name(fields)
			}
			return 0, 0, err
		}
		if len(text) > 0 {
			filled = fields + 1
		}
	}
	return fields, filled, nil
}

// startsPadded is PaddingOf > 0 for a number and what follows it, without a branch that data makes hard to predict.
func startsPadded(number []byte) bool {
	var sign int
	if number[0] == '-' {
		sign = 1
	}
	return uint(number[sign]^'0')<<8|uint(number[sign+1]-'0') <= 9
}

func (p *blockParser) countZeros(number []byte, column int) {
	if zeros := literal.PaddingOf(number); zeros > 0 {
		if p.zeros == nil {
			p.zeros = make([]uint8, len(p.rows.Names))
		}
		p.zeros[column] = uint8(min(zeros, math.MaxUint8))
	}
}

func (p *blockParser) cell(raw []byte) (float64, bool) {
	if value, ok := literal.ParseNumber(raw, p.Point); ok {
		return value, true
	}
	if cell, ok := p.known[string(raw)]; ok {
		return cell, true
	}
	text, ok := decodeCell(raw, &p.rows.Remarks)
	if !ok {
		return 0, false
	}
	if value, ok := p.Parse(text); ok {
		return value, true
	}
	cell := table.Missing
	if missing := p.missing.byDefault(text); !missing || literal.IsErrorWord(text) {
		if cell = table.TextCell(len(p.rows.Texts)); missing {
			cell = math.Copysign(cell, -1)
		}
		p.rows.Texts = append(p.rows.Texts, fromCSVText(string(text)))
	}
	p.known[string(raw)] = cell
	return cell, true
}
