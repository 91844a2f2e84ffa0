package dataset

import "bytes"

// layout is how a delimited file is written. It is that file's parser.
type layout struct {
	delimiter byte
	notation
	header  bool
	names   []string
	offset  int // of the first row
	remarks remarks
}

func (l *layout) whole(data []byte) int { return wholeRecords(data, l.delimiter) }

// blockParser holds the state of parsing one block of a delimited file.
type blockParser struct {
	scanner
	notation
	rows  *Table
	known map[string]float64 // the cell for each text met so far
}

func (l *layout) parse(data []byte, line int) (*Table, *fileError) {
	width := len(l.names)
	p := blockParser{
		scanner:  scanner{data: data, line: line, delimiter: l.delimiter},
		notation: l.notation,
		rows:     &Table{tableHead: tableHead{Names: l.names}},
		known:    map[string]float64{},
	}
	// A row takes at least a line, and a byte for each cell.
	most := min(bytes.Count(data, []byte("\n")), len(data)/max(width, 1))
	store := make([]float64, (most+1)*width)
	p.rows.cells, p.rows.lines = make([][]float64, 0, most), make([]int, 0, most)
	for !p.done() {
		row, start, line := store[:width:width], p.pos, p.line
		fields, filled, err := p.record(row)
		switch {
		case err != nil:
			return nil, err
		case filled == 0:
		case fields >= width && filled <= width:
			p.rows.cells, p.rows.lines = append(p.rows.cells, row), append(p.rows.lines, line)
			store = store[width:]
		case data[start] != '#':
			return nil, raggedError(line, fields, width)
		}
	}
	return p.rows, nil
}

func raggedError(line, fields, width int) *fileError {
	return lineError(line, "the line has %d cells where the table has %d columns; mend or delete it, or set --delimiter or --skip-lines", fields, width)
}

// record reads one record into row. filled counts its fields up to the last
// that is not empty.
func (p *blockParser) record(row []float64) (fields, filled int, err *fileError) {
	// A decimal comma in a comma-separated file can only stand inside quotes.
	bareNumbers := p.point != p.delimiter
	for last := false; !last; fields++ {
		if bareNumbers && fields < len(row) {
			if value, end, ok := scanNumber(p.data, p.pos, p.point); ok {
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
				err = lineError(line, unknownEncoding)
			}
		}
		if err != nil {
			if fields < len(row) {
				err.column = p.rows.name(fields)
			}
			return 0, 0, err
		}
		if len(text) > 0 {
			filled = fields + 1
		}
	}
	return fields, filled, nil
}

func (p *blockParser) cell(raw []byte) (float64, bool) {
	if value, ok := parseNumber(raw, p.point); ok {
		return value, true
	}
	if cell, ok := p.known[string(raw)]; ok {
		return cell, true
	}
	text, ok := decodeCell(raw, &p.rows.Remarks)
	if !ok {
		return 0, false
	}
	if value, ok := p.parse(text); ok {
		return value, true
	}
	cell := missingCell
	if !meansMissing(text) {
		cell = textCell(len(p.rows.texts))
		p.rows.texts = append(p.rows.texts, fromCSVText(string(text)))
	}
	p.known[string(raw)] = cell
	return cell, true
}
