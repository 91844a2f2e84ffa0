package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var missingWords = []string{"NA", "?", ".", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NAN", "NULL", "null", `\N`, ""}

// spreadsheetError matches #NULL!, #DIV/0!, #NAME? and their like in any language, the forms
// of #N/A, which have no closing mark, and LibreOffice's Err:502.
var spreadsheetError = regexp.MustCompile(`^(#[¡¿]?\p{Lu}[\p{Lu}/0_.]+[!?]|#(NA|NV|N/[BDT]|I/T|Н/Д|SAKNAS|YOK|HIÁNYZIK|NEDOSTUPNÝ|NENÍ_K_DISPOZICI|GETTING_DATA)|Err:[57]\d\d)$`)

func isErrorWord(text []byte) bool {
	return len(text) > 2 && (text[0] == '#' || text[0] == 'E') && spreadsheetError.Match(text)
}

func looksMissing(text []byte) bool {
	return slices.Contains(missingWords, string(text)) || isErrorWord(text)
}

// missingRule is what --missing-values and --not-missing change.
type missingRule struct {
	listed []string // as typed
	keys   []string // of those
	kept   []string
}

func newMissingRule(listed, kept []string) (missingRule, error) {
	var r missingRule
	for _, entry := range listed {
		if entry = cleanText(entry); entry != "" {
			r.listed, r.keys = append(r.listed, entry), append(r.keys, keyOf(entry))
		}
	}
	for _, entry := range kept {
		switch entry = cleanText(entry); {
		case entry == "":
			return r, errors.New("--not-missing has an empty entry, but an empty cell is always missing")
		case slices.Contains(r.listed, entry):
			return r, fmt.Errorf("%s is in both --missing-values and --not-missing", quote(entry))
		}
		r.kept = append(r.kept, entry)
	}
	return r, nil
}

// byDefault reports whether a cell is missing without being listed.
func (r missingRule) byDefault(text []byte) bool {
	return looksMissing(text) && !slices.Contains(r.kept, string(text))
}

// mayMean also takes in the listed words, in any spelling.
func (r missingRule) mayMean(text []byte) bool {
	return r.byDefault(text) || len(r.keys) > 0 && slices.Contains(r.keys, keyOf(string(text)))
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

// blankListed makes the cells in --missing-values missing. A column that has an entry's own
// spelling keeps its other spellings as values.
func (t *Table) blankListed(r missingRule) *fileError {
	if len(r.listed) == 0 {
		return nil
	}
	numbers, texts := map[float64][]string{}, map[string][]string{}
	for _, entry := range r.listed {
		if number, ok := parseNumber([]byte(strings.Replace(entry, ",", ".", 1)), '.'); ok {
			numbers[number] = append(numbers[number], padded(spellNumber(number), paddingOf(entry)))
		}
		texts[keyOf(entry)] = append(texts[keyOf(entry)], entry)
	}
	byText := make([][]string, len(t.texts))
	for id, text := range t.texts {
		if !slices.Contains(r.kept, text) || slices.Contains(r.listed, text) {
			byText[id] = texts[keyOf(text)]
		}
	}
	entriesFor := func(cell float64) []string {
		if isText(cell) {
			return byText[textID(cell)]
		}
		return numbers[cell]
	}
	type held struct {
		column int
		entry  string
	}
	var inexact [][2]int
	exact := map[held]bool{}
	for i, row := range t.cells {
		for j, cell := range row {
			switch entries := entriesFor(cell); {
			case entries == nil:
			case t.Sparse && j > 0:
				return lineError(t.lines[i], "feature %d has a value in --missing-values, but only the label of a LIBSVM line can be missing; correct or delete the line", t.index[i][j-1])
			case slices.Contains(entries, t.written(i, j)):
				exact[held{j, t.written(i, j)}], row[j] = true, missingCell
			default:
				inexact = append(inexact, [2]int{i, j})
			}
		}
	}
	for _, at := range inexact {
		cell := &t.cells[at[0]][at[1]]
		if slices.ContainsFunc(entriesFor(*cell), func(entry string) bool { return !exact[held{at[1], entry}] }) {
			*cell = missingCell
		}
	}
	return nil
}
