package columns

import (
	"slices"

	"github.com/peeropt/peeropt/internal/data/formula"
	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// adopt spells the file's columns as the formula does, and supplies site if the file has no such column.
func (b *framer) adopt(f *formula.Formula, site string) {
	b.Names = slices.Clone(b.Names)
	names := f.Columns()
	for _, name := range names {
		if found := b.named.alike(literal.Clean(name)); len(found) == 1 && !slices.Contains(names, b.Name(found[0])) {
			b.Names[found[0]] = name
		}
	}
	b.named = newColumnFinder(b.Table)
	switch found, inFile := b.named.entry(b.recipe.SiteColumn), b.named.alike(siteVariable) != nil; {
	case inFile && b.predicting && site != "":
		b.fail(b.Errorf("the rows give their site in a column, so leave out --site"))
	case inFile || !slices.Contains(names, siteVariable):
	case site != "":
		b.ownName = b.add(siteVariable, none)
		b.added[len(b.added)-1].Fill = b.text(site)
	case len(found) == 1:
		b.ownName = b.add(siteVariable, found[0])
	default:
		b.fail(b.Errorf("the model has an effect for each site; give the rows' site with --site NAME, or in a column named site"))
	}
	if b.ownName != none {
		b.named.byName[siteVariable] = []int{b.ownName}
	}
}

// formulaRoles plans the formula's variables for Describe.
func (b *framer) formulaRoles(f *formula.Formula, site string, o Options) (*roles, *table.Error) {
	b.adopt(f, site)
	r := new(roles)
	r.matched = slices.DeleteFunc(slices.Concat(o.Ignore, o.Categorical), func(entry string) bool { return b.named.entry(entry) == nil })
	r.matched = append(r.matched, slices.DeleteFunc(f.Columns(), func(name string) bool { return b.named.alike(name) == nil })...)
	var dot []string
	if f.HasDot() {
		leftOut := b.named.entries(slices.Concat(o.Ignore, b.recipe.setAside()))
		for j := range b.fileColumns {
			if !r.skipsUnnamed(b.Table, j) && !slices.Contains(leftOut, j) {
				dot = append(dot, b.Name(j))
			}
		}
	}
	variables, columns := b.planFormula(f, dot)
	if b.problem != nil {
		return nil, b.problem
	}
	r.widen(b.fileColumns + len(b.added))
	r.label, r.used = columns[len(columns)-1], slices.Compact(slices.Sorted(slices.Values(columns)))
	for _, j := range b.named.entries(o.Categorical) {
		r.categorical[j] = true
	}
	for _, name := range dot {
		r.inDot[b.named.byName[name][0]] = true
	}
	for k, j := range columns {
		v := variables[k]
		isSite := v.Name() == siteVariable && (j == b.ownName || slices.Contains(b.named.entry(o.SiteColumn), j))
		r.categorical[j] = r.categorical[j] || isSite || v.IsFactor() || v.IsLogical() && j != r.label
	}
	return r, nil
}

// planFormula returns the variables and their columns. The label is last.
func (b *framer) planFormula(f *formula.Formula, dot []string) (variables []*formula.Expr, columns []int) {
	m, err := f.Expand(dot)
	if err != nil {
		b.fail(b.Errorf("--formula: %v", err))
	}
	if b.problem != nil {
		return nil, nil
	}
	label := b.planLabel(f)
	for _, v := range m.Variables {
		columns = append(columns, b.planVariable(v))
	}
	if len(m.Offsets) > 0 {
		b.offset = b.add(offsetName, none)
	}
	for _, e := range m.Offsets {
		offset := b.value(e, vital)
		b.steps = append(b.steps, func(i int) *table.Error {
			v, err := offset(i)
			b.Cells[i][b.offset] += v
			return err
		})
	}
	return append(m.Variables, f.Response), append(columns, label)
}

// planCopy gives the column of a variable that takes a column's cells as they are.
func (b *framer) planCopy(e *formula.Expr, name string, u use) int {
	j := b.input(name, u)
	if e.Name() == name {
		return j
	}
	return b.add(e.Name(), j)
}

func (b *framer) planVariable(e *formula.Expr) int {
	if name, ok := e.Column(); ok {
		return b.planCopy(e, name, fillable)
	}
	value := b.value(e, fillable)
	if !e.IsLogical() {
		return b.planComputed(e.Name(), value)
	}
	levels := [2]float64{b.text("FALSE"), b.text("TRUE")}
	return b.planComputed(e.Name(), func(i int) (float64, *table.Error) {
		v, err := value(i)
		if table.IsNumber(v) {
			v = levels[int(v)]
		}
		return v, err
	})
}

func (b *framer) planComputed(name string, value valueAt) int {
	j := b.add(name, none)
	b.steps = append(b.steps, func(i int) (err *table.Error) {
		b.Cells[i][j], err = value(i)
		return err
	})
	return j
}

// planLabel gives none for new rows that lack it. Nor is a relative hazard compared with anything.
func (b *framer) planLabel(f *formula.Formula) int {
	u := vital
	if b.predicting {
		u = optional
		lacks := func(e *formula.Expr) bool {
			return e != nil && slices.ContainsFunc(e.Columns(), func(name string) bool { return b.named.alike(name) == nil })
		}
		if lacks(f.Response) || lacks(f.Failures) || f.Time != nil {
			return none
		}
	}
	switch name, plain := f.Response.Column(); {
	case f.Failures != nil:
		return b.planComputed(f.Left(), b.proportion(f, u))
	case f.Time != nil:
		b.planTime(f.Time)
		return b.planComputed(f.Left(), b.event(f.Response))
	case plain:
		return b.planCopy(f.Response, name, u)
	}
	return b.planComputed(f.Response.Name(), b.value(f.Response, u))
}

func (b *framer) proportion(f *formula.Formula, u use) valueAt {
	successes, failures := b.notNegative(f.Response, u, "a count of successes"), b.notNegative(f.Failures, u, "a count of failures")
	b.trials = make([]float64, b.Len())
	return func(i int) (float64, *table.Error) {
		yes, err := successes(i)
		if err != nil {
			return 0, err
		}
		no, err := failures(i)
		if b.trials[i] = yes + no; b.trials[i] > 0 {
			return yes / b.trials[i], err
		}
		if b.predicting {
			return table.Missing, err
		}
		b.skipped[i] = true
		return 0, err
	}
}

func (b *framer) planTime(e *formula.Expr) {
	time := b.notNegative(e, vital, "a time")
	b.time = make([]float64, b.Len())
	b.steps = append(b.steps, func(i int) (err *table.Error) {
		b.time[i], err = time(i)
		return err
	})
}

func (b *framer) event(e *formula.Expr) valueAt {
	status := b.value(e, vital)
	return func(i int) (float64, *table.Error) {
		v, err := status(i)
		if _, plain := e.Column(); err != nil && plain || err == nil && v != 0 && v != 1 && v != 2 {
			return 0, b.valueError(i, e, v, "%s", causeEvent)
		}
		return v, err
	}
}
