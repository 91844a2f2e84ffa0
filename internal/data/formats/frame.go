package formats

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"strconv"
	"strings"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// The Python and R clients write a data frame in a form that leaves nothing to guess. A line of
// frameMark and the number of rows is followed by CSV with a header. A cell is NA, a number,
// an apostrophe and then text, an ISO date, or ? for anything else.
const frameMark = "# peeropt frame, rows: "

func readFrame(name string, content []byte, f datafile.Format) (*table.Table, error) {
	mark, content, _ := bytes.Cut(content, []byte("\n"))
	count, err := strconv.Atoi(string(mark[len(frameMark):]))
	if err != nil {
		return nil, damaged("data frame", err)
	}
	in := csv.NewReader(bytes.NewReader(content))
	in.ReuseRecord = true
	names, err := in.Read()
	if err != nil || count > len(content)/len(names) {
		return nil, damaged("data frame", fmt.Errorf("it lacks a header or some of its %d rows", count))
	}
	rows, err := newBuilder(name, names, count)
	if err != nil {
		return nil, err
	}
	for i := range count {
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
