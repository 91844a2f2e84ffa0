package datafile

import (
	"math"
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/data/table"
)

const (
	fewestSummed = 5 // fewer may add up by chance, as 1, 2, 3 and 6 do
	longestLabel = 60
	// A row that has a label is believed even if it was rounded for display.
	rounded, exact = 5e-3, 1e-9
)

var (
	sumWords  = strings.Fields("total totals subtotal sum gesamt insgesamt summe somme totale totaal totalt suma summa razem ukupno итого всего 合計 合计 总计")
	meanWords = strings.Fields("mean average avg mittelwert durchschnitt moyenne media média promedio gemiddelde среднее 平均")
)

// refuseTotals stops at a row that sums up others, as spreadsheets often have. In a fit it would
// outweigh them all. The numbers decide, since "total" may also be a level.
func refuseTotals(t *table.Table) *table.Error {
	if t.Sparse || t.Len() <= fewestSummed {
		return nil
	}
	var suspects []suspect
	if rows := rowsLabelled(t, sumWords); len(rows) > 0 {
		suspects = append(suspects, suspect{rows[0], isSum, rounded, 1})
	}
	// Any row may lie near the mean, so the label must not be a level, such as a rating.
	if rows := rowsLabelled(t, meanWords); len(rows) == 1 {
		suspects = append(suspects, suspect{rows[0], isMean, rounded, 1})
	}
	for _, s := range append(suspects, suspect{0, isSum, exact, 2}, suspect{t.Len() - 1, isSum, exact, 2}) {
		if s.sumsUp(t.Cells) {
			return table.LineError(t.Lines[s.row], "the line holds the totals or means of other lines, and would count as a row; delete it and any like it")
		}
	}
	return nil
}

// rowsLabelled lists the rows that have a short text with one of the words, such as "Total, ward 3:".
func rowsLabelled(t *table.Table, words []string) (rows []int) {
	labels := map[int]bool{}
	for id, text := range t.Texts {
		if len(text) > longestLabel {
			continue
		}
		for word := range strings.FieldsSeq(strings.ToLower(text)) {
			if slices.Contains(words, strings.TrimRight(word, ".,:")) {
				labels[id] = true
			}
		}
	}
	for i := 0; i < t.Len() && len(labels) > 0; i++ {
		if slices.ContainsFunc(t.Cells[i], func(cell float64) bool { return table.IsText(cell) && labels[table.TextID(cell)] }) {
			rows = append(rows, i)
		}
	}
	return rows
}

// suspect is a row that may sum up those above it or, if it is the first, those below.
type suspect struct {
	row           int
	matches       func(value float64, others [][]float64, column int, slack float64) bool
	slack         float64
	fewestColumns int
}

// sumsUp asks it of half the row's numbers, since the others may be counts or rates.
func (s suspect) sumsUp(cells [][]float64) bool {
	others := cells[:s.row]
	if s.row == 0 {
		others = cells[1:]
	}
	numbers, matched := 0, 0
	for j, value := range cells[s.row] {
		if table.IsNumber(value) {
			if numbers++; s.matches(value, others, j, s.slack) {
				matched++
			}
		}
	}
	return matched >= s.fewestColumns && 2*matched >= numbers
}

// isSum wants a value larger than its terms, so that an ordinary row is ruled out at once.
func isSum(value float64, others [][]float64, column int, slack float64) bool {
	sum, terms := 0.0, 0
	for _, row := range others {
		if cell := row[column]; math.Abs(cell) >= math.Abs(value) {
			return false
		} else if table.IsNumber(cell) && cell != 0 {
			sum, terms = sum+cell, terms+1
		}
	}
	return terms >= fewestSummed && math.Abs(sum-value) <= slack*math.Abs(value)
}

func isMean(value float64, others [][]float64, column int, slack float64) bool {
	sum, distance, terms := 0.0, 0.0, 0.0
	for _, row := range others {
		if cell := row[column]; table.IsNumber(cell) {
			sum, distance, terms = sum+cell, distance+math.Abs(cell-value), terms+1
		}
	}
	// The second bound is for a column that varies little, such as years.
	return terms >= fewestSummed && math.Abs(sum-terms*value) < min(slack*math.Abs(sum), distance/20)
}
