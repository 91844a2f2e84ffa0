package datafile

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// missingRule is what --missing-values and --not-missing change.
type missingRule struct {
	listed []string // as typed
	keys   []string // of those
	kept   []string
}

func newMissingRule(listed, kept []string) (missingRule, error) {
	var r missingRule
	for _, entry := range listed {
		if entry = literal.Clean(entry); entry != "" {
			r.listed, r.keys = append(r.listed, entry), append(r.keys, literal.Key(entry))
		}
	}
	for _, entry := range kept {
		switch entry = literal.Clean(entry); {
		case entry == "":
			return r, errors.New("--not-missing has an empty entry, but an empty cell is always missing")
		case slices.Contains(r.listed, entry):
			return r, fmt.Errorf("%s is in both --missing-values and --not-missing", literal.Quote(entry))
		}
		r.kept = append(r.kept, entry)
	}
	return r, nil
}

// byDefault reports whether a cell is missing without being listed.
func (r missingRule) byDefault(text []byte) bool {
	return literal.LooksMissing(text) && !slices.Contains(r.kept, string(text))
}

// mayMean also takes in the listed words, in any spelling.
func (r missingRule) mayMean(text []byte) bool {
	return r.byDefault(text) || len(r.keys) > 0 && slices.Contains(r.keys, literal.Key(string(text)))
}

// A shard that holds values such as NA starts with a line that lists them.
const saysNotMissing = "# not missing: "

// withHint adds what such a line says, and returns the line's length.
func (r missingRule) withHint(head []byte) (missingRule, int) {
	line, _, _ := bytes.Cut(head, []byte("\n"))
	words, ok := strings.CutPrefix(string(line), saysNotMissing)
	if !ok {
		return r, 0
	}
	r.kept = slices.Concat(r.kept, strings.Fields(words))
	return r, len(line) + 1
}

// BlankListed applies --missing-values to a table that Parse did not read.
func BlankListed(t *table.Table, f Format) error {
	rule, err := newMissingRule(f.MissingValues, f.NotMissing)
	if err != nil {
		return err
	}
	if err := blankListed(t, rule); err != nil {
		return err
	}
	return nil
}

// blankListed makes the cells in --missing-values missing. A column that has an entry's own
// spelling keeps its other spellings as values.
func blankListed(t *table.Table, r missingRule) *table.Error {
	if len(r.listed) == 0 {
		return nil
	}
	numbers, texts := map[float64][]string{}, map[string][]string{}
	for _, entry := range r.listed {
		if number, ok := literal.ParseNumber([]byte(strings.Replace(entry, ",", ".", 1)), '.'); ok {
			numbers[number] = append(numbers[number], literal.Padded(literal.SpellNumber(number), literal.PaddingOf(entry)))
		}
		texts[literal.Key(entry)] = append(texts[literal.Key(entry)], entry)
	}
	byText := make([][]string, len(t.Texts))
	for id, text := range t.Texts {
		if !slices.Contains(r.kept, text) || slices.Contains(r.listed, text) {
			byText[id] = texts[literal.Key(text)]
		}
	}
	entriesFor := func(cell float64) []string {
		if table.IsText(cell) {
			return byText[table.TextID(cell)]
		}
		return numbers[cell]
	}
	type held struct {
		column int
		entry  string
	}
	var inexact [][2]int
	exact := map[held]bool{}
	for i, row := range t.Cells {
		for j, cell := range row {
			switch entries := entriesFor(cell); {
			case entries == nil:
			case t.Sparse && j > 0:
				return table.LineError(t.Lines[i], "feature %d has a value in --missing-values, but only the label of a LIBSVM line can be missing; correct or delete the line", t.Index[i][j-1])
			case slices.Contains(entries, t.Written(i, j)):
				exact[held{j, t.Written(i, j)}], row[j] = true, table.Missing
			default:
				inexact = append(inexact, [2]int{i, j})
			}
		}
	}
	for _, at := range inexact {
		cell := &t.Cells[at[0]][at[1]]
		if slices.ContainsFunc(entriesFor(*cell), func(entry string) bool { return !exact[held{at[1], entry}] }) {
			*cell = table.Missing
		}
	}
	return nil
}
