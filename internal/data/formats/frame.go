package formats

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// The Python and R clients write a data frame in a form that leaves nothing to guess. A line of
// frameMark and a frameHead is followed by CSV. A cell is NA, a number, an apostrophe and then
// text, an ISO date, or ? for anything else.
const frameMark = "# peeropt frame "

type frameHead struct {
	Rows    int `json:"rows"`
	Columns []struct {
		Name   string   `json:"name"`
		Levels []string `json:"levels"`
	} `json:"columns"`
}

func readFrame(name string, content []byte, f datafile.Format) (*table.Table, error) {
	line, content, _ := bytes.Cut(content[len(frameMark):], []byte("\n"))
	var head frameHead
	if err := json.Unmarshal(line, &head); err != nil {
		return nil, damaged("data frame", err)
	}
	if width := len(head.Columns); width > 0 && head.Rows > len(content)/width {
		return nil, damaged("data frame", io.EOF)
	}
	names, levels := make([]string, len(head.Columns)), map[int][]string{}
	for j, column := range head.Columns {
		names[j] = column.Name
		for _, level := range column.Levels {
			levels[j] = append(levels[j], norm.NFC.String(level))
		}
	}
	rows, err := newBuilder(name, names, head.Rows)
	if err != nil {
		return nil, err
	}
	rows.Levels = levels
	in := csv.NewReader(bytes.NewReader(content))
	in.FieldsPerRecord, in.ReuseRecord = len(names), true
	for i := range head.Rows {
		cells, err := in.Read()
		if err != nil {
			return nil, damaged("data frame", fmt.Errorf("row %d: %w", i+1, err))
		}
		for j, cell := range cells {
			storeFrameCell(cell, i, rows.column(j))
		}
	}
	return rows.finish(f)
}

func storeFrameCell(cell string, row int, into columnBuilder) {
	if text, ok := strings.CutPrefix(cell, "'"); ok {
		into.text(row, text)
	} else if cell == "NA" {
		return
	} else if number, err := strconv.ParseFloat(cell, 64); err == nil {
		into.number(row, number)
	} else if date, ok := literal.ParseDate(cell); ok {
		into.date(row, date)
	} else {
		into.refuse("the column holds values that are neither numbers, dates nor text; convert them")
	}
}
