package formats

import (
	"errors"
	"fmt"
	"math"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// builder fills a table from a format that has types. Cells start as missing, and a row's line is its number from 1.
type builder struct {
	*table.Table
	known map[string]float64 // the cell for each text met so far
}

func newBuilder(file string, names []string, rows int) (*builder, error) {
	width := len(names)
	if width == 0 {
		return nil, errors.New("the table has no columns")
	}
	if width > table.MaxColumns {
		return nil, fmt.Errorf("the table has more than the limit of %d columns", table.MaxColumns)
	}
	t := &table.Table{Head: table.Head{File: file, Header: true}, Cells: make([][]float64, rows), Lines: make([]int, rows)}
	for j, name := range names {
		if len(name) > table.MaxNameBytes {
			return nil, fmt.Errorf("the name of column %d is longer than the limit of %d bytes", j+1, table.MaxNameBytes)
		}
		t.Names = append(t.Names, literal.Clean(name))
	}
	cells := make([]float64, rows*width)
	for k := range cells {
		cells[k] = table.Missing
	}
	for i := range rows {
		t.Cells[i], t.Lines[i] = cells[i*width:][:width:width], i+1
	}
	return &builder{Table: t, known: map[string]float64{}}, nil
}

func (b *builder) finish(f datafile.Format) (*table.Table, error) {
	return b.Table, datafile.BlankListed(b.Table, f)
}

func (b *builder) column(j int) columnBuilder { return columnBuilder{b, j} }

type columnBuilder struct {
	*builder
	j int
}

func (c columnBuilder) number(row int, value float64) {
	if math.Abs(value) <= literal.MaxMagnitude {
		c.Cells[row][c.j] = value
	} else if !math.IsNaN(value) {
		c.spelt(row, literal.SpellNumber(value)) // refused as in a CSV, if the column is used
	}
}

func (c columnBuilder) date(row int, date time.Time) {
	if date.Year() < 0 || date.Year() > 9999 {
		c.refuse("the column has a date outside the years 0 to 9999; correct it")
	}
	c.spelt(row, literal.SpellDate(date))
}

// text stores a cell that is text whatever it looks like.
func (c columnBuilder) text(row int, text string) {
	c.MarkText(c.j)
	c.spelt(row, text)
}

func (c columnBuilder) spelt(row int, text string) {
	cell, ok := c.known[text]
	if !ok {
		cell = table.TextCell(len(c.Texts))
		c.known[text], c.Texts = cell, append(c.Texts, norm.NFC.String(text))
	}
	c.Cells[row][c.j] = cell
}

func (c columnBuilder) refuse(why string) { c.Refuse(c.j, why) }
