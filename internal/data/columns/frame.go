package columns

import (
	"slices"

	"github.com/peeropt/peeropt/internal/data/formula"
	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// Names of columns that a frame adds.
const (
	siteVariable = "site"
	offsetName   = "(offset)"
	foldName     = "(fold)"
)

const none = -1 // in place of a column's number

// frame is a site's table with a further column for each value that the recipe computes.
// Those are then described, agreed and encoded like the file's own.
type frame struct {
	*table.Table
	fileColumns int
	// skipped marks the rows that have no weight, or lack a value that the recipe needs. It may be nil.
	skipped []bool

	// What never leaves the site has no column. Each is nil if unused.
	weights, trials, time []float64
	// These are columns, or none. ownName is the one that holds the site's name.
	offset, fold, cluster, ownName int

	// For a Profile: the columns that the recipe reads, the added ones that copy one of the file's, and the steps between.
	inputs, copies []int
	parts          []part
}

func (f *frame) skips(row int) bool { return f.skipped != nil && f.skipped[row] }

// framer plans a frame's columns, and then fills them in row by row.
type framer struct {
	frame
	recipe     Recipe
	missing    string
	predicting bool

	named   columnFinder
	added   []table.Added
	needs   []need
	steps   []func(row int) *table.Error
	problem *table.Error // the first in planning
}

// need is a column in which a missing value matters. A mean cannot stand in for a vital one.
type need struct {
	column int
	vital  bool
}

func newFramer(t *table.Table, r Recipe, missing string, predicting bool) *framer {
	view := *t
	b := &framer{
		frame:  frame{Table: &view, fileColumns: len(t.Names), offset: none, fold: none, cluster: none, ownName: none},
		recipe: r, missing: missing, predicting: predicting, named: newColumnFinder(t),
	}
	if t.Sparse && (r.Formula != "" || len(r.setAside()) > 0) {
		b.fail(t.Errorf("--formula, and flags that name a column, do not apply to a LIBSVM file"))
	}
	if !predicting {
		b.planFlags()
	}
	return b
}

func (b *framer) fail(err *table.Error) {
	if b.problem == nil {
		b.problem = err
	}
}

// add plans a further column.
func (b *framer) add(name string, copyOf int) int {
	if len(name) > table.MaxNameBytes {
		b.fail(b.Errorf("%s in --formula is longer than the limit of %d bytes", literal.Quote(name), table.MaxNameBytes))
	}
	if copyOf != none {
		b.copies = append(b.copies, b.fileColumns+len(b.added))
	}
	b.added = append(b.added, table.Added{Name: name, CopyOf: copyOf})
	return b.fileColumns + len(b.added) - 1
}

func (b *framer) text(s string) float64 {
	b.Texts = append(slices.Clip(b.Texts), s)
	return table.TextCell(len(b.Texts) - 1)
}

// one returns the only column of those found.
func (b *framer) one(source, name string, found []int) int {
	switch len(found) {
	case 0:
		b.fail(noColumn(b.Table, source, name))
		return 0
	case 1:
		if why := b.Unusable[found[0]]; why != "" {
			b.fail(b.ColumnError(found[0], "%s", why))
		}
	default:
		b.fail(b.Errorf("%s names %s, which could be either of two columns; rename one", source, literal.Quote(name)))
	}
	return found[0]
}

// flagged returns the column that a flag names, or none without the flag.
func (b *framer) flagged(flag, entry string) int {
	if entry == "" {
		return none
	}
	j := b.one(flag, entry, b.named.entry(entry))
	b.needs = append(b.needs, need{column: j, vital: true})
	return j
}

// grouping is flagged, for a column whose cells name groups of rows.
func (b *framer) grouping(flag, entry string) int {
	j := b.flagged(flag, entry)
	if j != none {
		b.steps = append(b.steps, func(i int) *table.Error { return checkCode(b.Table, i, j) })
	}
	return j
}

func (b *framer) planFlags() {
	b.cluster = b.grouping("--cluster", b.recipe.Cluster)
	if j := b.flagged("--folds", b.recipe.FoldColumn); j != none {
		b.fold = b.add(foldName, j)
	}
	j := b.flagged("--row-weights", b.recipe.RowWeights)
	if j == none {
		return
	}
	b.weights = make([]float64, b.Len())
	b.steps = append(b.steps, func(i int) *table.Error {
		if b.weights[i] = b.Cells[i][j]; !(b.weights[i] >= 0) {
			return b.CellError(i, j, "a weight must be a number that is not negative")
		}
		b.skipped[i] = b.weights[i] == 0
		return nil
	})
}

// build fills in the planned columns.
func (b *framer) build() (*frame, *table.Error) {
	if b.problem != nil || len(b.needs)+len(b.added) == 0 {
		return &b.frame, b.problem
	}
	for _, n := range b.needs {
		b.inputs = append(b.inputs, n.column)
	}
	b.Table, b.skipped = b.Widened(b.added), make([]bool, b.Len())
	for i := range b.Cells {
		if err := b.row(i); err != nil {
			return nil, err
		}
	}
	return &b.frame, nil
}

func (b *framer) row(i int) *table.Error {
	for _, n := range b.needs {
		switch {
		case !table.IsMissing(b.Cells[i][n.column]):
		case b.missing == missingDrop || b.missing == missingMean && n.vital:
			b.skipped[i] = true
		case b.missing != missingMean && n.vital:
			return b.CellError(i, n.column, "the value is missing; fill it in, or pass --missing drop")
		case b.missing != missingMean:
			return b.CellError(i, n.column, causeMissing)
		}
	}
	for _, step := range b.steps {
		if b.skipped[i] {
			break
		}
		if err := step(i); err != nil {
			return err
		}
	}
	return nil
}

// frameToDescribe also returns what the options make of the frame's columns.
func frameToDescribe(t *table.Table, site string, o Options) (*frame, *roles, *table.Error) {
	b := newFramer(t, o.recipe(), o.Missing, false)
	if b.problem != nil {
		return nil, nil, b.problem
	}
	parsed, problem := b.recipe.parsed()
	if problem != nil {
		return nil, nil, t.Errorf("%v", problem)
	}
	assign := func() (*roles, *table.Error) { return assignRoles(t, o) }
	if parsed != nil {
		assign = func() (*roles, *table.Error) { return b.formulaRoles(parsed, site, o) }
	}
	r, err := assign()
	if err != nil {
		return nil, nil, err
	}
	f, err := b.build()
	if err != nil {
		return nil, nil, err
	}
	r.widen(len(f.Names))
	named := newColumnFinder(f.Table)
	for _, j := range r.used {
		r.exact[j] = named.hasTwin(f.Name(j))
	}
	if f.offset != none {
		r.used = append(r.used, f.offset)
	}
	if f.fold != none {
		r.used, r.categorical[f.fold] = append(r.used, f.fold), true
	}
	return f, r, nil
}

// frameToEncode has every column that the schema names.
func frameToEncode(t *table.Table, s *Schema, site string, predicting bool) (*frame, *table.Error) {
	if t.Len() == 0 {
		return newFramer(t, Recipe{}, s.Missing, predicting).build()
	}
	b := newFramer(t, s.Recipe, s.Missing, predicting)
	if s.Recipe.Formula == "" {
		return b.build()
	}
	if predicting && !t.Header && s.Unnamed > 0 && len(t.Names) != s.Unnamed {
		return nil, t.Errorf("the file has %d columns and no header, but the formula numbers %d with the label", len(t.Names), s.Unnamed)
	}
	parsed, err := formula.Parse(s.Recipe.Formula)
	if err != nil {
		return nil, t.Errorf("%v", err)
	}
	b.adopt(parsed, site)
	b.planFormula(parsed, s.Recipe.Dot)
	return b.build()
}
