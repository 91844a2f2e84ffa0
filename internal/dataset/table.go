package dataset

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

// Table is a file's content before any column has a role. It never changes,
// so shards share their rows with it.
type Table struct {
	tableHead
	// cells holds each row: a cell per column, or for LIBSVM the label and
	// then the values.
	cells [][]float64
	index [][]int32 // LIBSVM only: each row's indices as written, ascending
	lines []int
	texts []string // what text cells point to; may hold repeats
}

type tableHead struct {
	File    string   `json:"file"`
	Sparse  bool     `json:"sparse"`
	Header  bool     `json:"header"`
	Names   []string `json:"names"` // "" where the file gives none
	Remarks remarks  `json:"remarks"`
}

// A cell is a float64. A quiet NaN stands for a missing value if its payload
// is zero, and otherwise for Table.texts[payload-1].
const quietNaN = 0x7ff8 << 48

var missingCell = math.Float64frombits(quietNaN)

func textCell(id int) float64     { return math.Float64frombits(quietNaN + uint64(id) + 1) }
func textID(cell float64) int     { return int(math.Float64bits(cell) - quietNaN - 1) }
func isNumber(cell float64) bool  { return !math.IsNaN(cell) }
func isMissing(cell float64) bool { return math.Float64bits(cell) == quietNaN }
func isText(cell float64) bool    { return !isNumber(cell) && !isMissing(cell) }

// spell returns a cell as a level. Numbers have one spelling, so that 3 at
// one site and 3.0 at another are the same level.
func (t *Table) spell(cell float64) string {
	switch {
	case isNumber(cell):
		return spellNumber(cell)
	case isMissing(cell):
		return ""
	}
	return t.texts[textID(cell)]
}

// Len returns the number of rows.
func (t *Table) Len() int { return len(t.cells) }

func (t tableHead) name(column int) string {
	if t.Names[column] == "" {
		return strconv.Itoa(column + 1)
	}
	return t.Names[column]
}

func (t *Table) errorf(format string, args ...any) *fileError {
	return &fileError{file: t.File, cause: fmt.Sprintf(format, args...)}
}

func (t *Table) cellError(row, column int, format string, args ...any) *fileError {
	err := t.errorf(format, args...)
	err.line, err.column = t.lines[row], t.name(column)
	return err.showing(t.spell(t.cells[row][column]))
}

// Split deals the rows into n shards whose sizes differ by at most one. how is
// "random", "block" (in file order) or "sorted" (by label).
func (t *Table) Split(n int, how string, seed uint64, o Options) ([]*Table, error) {
	if n < 1 {
		return nil, fmt.Errorf("cannot split %s into %d parts", t.File, n)
	}
	order := make([]int, t.Len())
	for i := range order {
		order[i] = i
	}
	switch how {
	case "block":
	case "random":
		rand.New(rand.NewPCG(seed, 0)).Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
	case "sorted":
		if err := t.sortByLabel(order, o); err != nil {
			return nil, err
		}
	default:
		return nil, fmt.Errorf("--split %q: use random, block or sorted", how)
	}
	shards := make([]*Table, n)
	for k := range shards {
		size := (len(order) + n - k - 1) / (n - k)
		shards[k], order = t.subset(order[:size]), order[size:]
	}
	return shards, nil
}

func (t *Table) sortByLabel(order []int, o Options) error {
	if t.Len() == 0 {
		return nil
	}
	roles, err := t.assignRoles(o)
	if err != nil {
		return err
	}
	labels := make([]float64, t.Len())
	for i, row := range t.cells {
		labels[i] = row[roles.label]
	}
	slices.SortFunc(order, func(i, j int) int {
		a, b := labels[i], labels[j]
		if isNumber(a) || isNumber(b) {
			return cmp.Or(cmp.Compare(a, b), i-j)
		}
		return cmp.Or(strings.Compare(t.spell(a), t.spell(b)), i-j)
	})
	return nil
}

func (t *Table) subset(rows []int) *Table {
	shard := &Table{tableHead: t.tableHead, texts: t.texts}
	shard.cells, shard.lines = pick(t.cells, rows), pick(t.lines, rows)
	if t.Sparse {
		shard.index = pick(t.index, rows)
	}
	return shard
}

func pick[T any](from []T, positions []int) []T {
	picked := make([]T, len(positions))
	for i, p := range positions {
		picked[i] = from[p]
	}
	return picked
}
