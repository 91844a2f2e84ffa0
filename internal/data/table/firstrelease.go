package table

import (
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/data/literal"
)

// AsFirstRelease returns the table as that release read it.
func (t *Table) AsFirstRelease() *Table {
	view := *t
	view.zeros, view.ExactNames = nil, true
	view.Names, view.Texts = withoutOpeningApostrophes(t.Names), withoutOpeningApostrophes(t.Texts)
	if !slices.ContainsFunc(t.Texts, func(text string) bool { return literal.IsErrorWord([]byte(text)) }) {
		return &view
	}
	view.Cells = slices.Clone(t.Cells)
	for i, row := range t.Cells {
		if !slices.ContainsFunc(row, IsError) {
			continue
		}
		view.Cells[i] = slices.Clone(row)
		for j, cell := range row {
			if IsError(cell) {
				view.Cells[i][j] = math.Copysign(cell, 1)
			}
		}
	}
	return &view
}

func withoutOpeningApostrophes(texts []string) []string {
	if !slices.ContainsFunc(texts, literal.LosesApostrophe) {
		return texts
	}
	texts = slices.Clone(texts)
	for k, text := range texts {
		if literal.LosesApostrophe(text) {
			texts[k] = text[1:]
		}
	}
	return texts
}
