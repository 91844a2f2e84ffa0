// Package table holds a file's rows in memory, deals them into shards, and passes them between processes.
package table

import (
	"strconv"

	"github.com/peeropt/peeropt/internal/data/literal"
)

// Limits on input, also stated in docs/data.md.
const (
	MaxColumns   = 100_000
	MaxNameBytes = 1000 // of a column's name or a level
)

// Table is a file's content before any column has a role. Its rows never change,
// so shards share them with it.
type Table struct {
	Head
	// Cells holds each row: a cell per column, or for LIBSVM the label and
	// then the values.
	Cells [][]float64
	Index [][]int32 // LIBSVM only: each row's indices as written, ascending
	Lines []int
	Texts []string // what text cells point to; may hold repeats
	// zeros counts each number's leading zeros. A row without any is nil, or past the end.
	zeros [][]uint8
	// ExactNames turns off the matching of names that are spelt differently.
	ExactNames bool
}

// Head is all of a table but its rows.
type Head struct {
	File    string   `json:"file"`
	Sparse  bool     `json:"sparse"`
	Header  bool     `json:"header"`
	Names   []string `json:"names"` // "" where the file gives none
	Remarks Remarks  `json:"remarks"`
	// A Shard keeps each column's Twins from the whole file, of which it may hold only one.
	Shard bool             `json:"shard"`
	Twins map[int][]string `json:"twins"`
	// Places is nil unless the table was Narrowed, and then has each column's place in the file, from 0.
	Places []int `json:"-"`
	// Offered is nil unless a LIBSVM file was cut down WithIndices.
	Offered Ranges `json:"-"`
	// LeftOut counts the file's rows that Without took away.
	LeftOut int `json:"-"`
	// Siteless counts the file's rows that are in no shard, on behalf of all shards.
	Siteless int `json:"siteless,omitempty"`
	// Only formats with types have these; see MarkText and Refuse.
	TypedText []bool         `json:"typed_text,omitempty"`
	Unusable  map[int]string `json:"unusable,omitempty"`
	// Levels has the order of each factor of a data frame. It reaches the agents in the settings.
	Levels map[int][]string `json:"-"`
}

// Spell returns a cell as a level. Numbers have one spelling, so that 3 at
// one site and 3.0 at another are the same level.
func (t *Table) Spell(cell float64) string {
	switch {
	case IsNumber(cell):
		return literal.SpellNumber(cell)
	case IsMissing(cell):
		return ""
	}
	return t.Texts[TextID(cell)]
}

// Written is spell with a number's leading zeros.
func (t *Table) Written(row, column int) string {
	cell := t.Cells[row][column]
	if IsNumber(cell) {
		return literal.Padded(literal.SpellNumber(cell), t.ZerosAt(row, column))
	}
	return t.Spell(cell)
}

// ZerosAt counts a number's leading zeros.
func (t *Table) ZerosAt(row, column int) int {
	if row >= len(t.zeros) || t.zeros[row] == nil {
		return 0
	}
	return int(t.zeros[row][column])
}

// SetZeros records the leading zeros of a row. Rows must come in order.
func (t *Table) SetZeros(row int, zeros []uint8) {
	if zeros != nil {
		t.zeros = append(append(t.zeros, make([][]uint8, row-len(t.zeros))...), zeros)
	}
}

// Len returns the number of rows.
func (t *Table) Len() int { return len(t.Cells) }

// Name gives a column's name, or its number if it has none.
func (t Head) Name(column int) string {
	if t.Names[column] == "" {
		return strconv.Itoa(column + 1)
	}
	return t.Names[column]
}

// Extend takes over the rows of part.
func (t *Table) Extend(part *Table) {
	if len(part.Texts) > 0 && len(t.Texts) > 0 {
		for _, row := range part.Cells {
			for j, cell := range row {
				if HasText(cell) {
					row[j] = pointedAt(cell, TextID(cell)+len(t.Texts))
				}
			}
		}
	}
	for i, zeros := range part.zeros {
		t.SetZeros(t.Len()+i, zeros)
	}
	t.Cells = append(t.Cells, part.Cells...)
	t.Index = append(t.Index, part.Index...)
	t.Lines = append(t.Lines, part.Lines...)
	t.Texts = append(t.Texts, part.Texts...)
	t.Remarks |= part.Remarks
}
