package columns

import (
	"slices"
	"strconv"

	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// roles is what the options make of one table's columns.
type roles struct {
	label       int
	used        []int // the features and the label, in file order
	categorical []bool
	exact       []bool   // the name has a twin
	inDot       []bool   // a dot in the formula stands for it
	matched     []string // entries of --ignore and --categorical that name a column here
	remarks     table.Remarks
}

// widen makes room for so many columns.
func (r *roles) widen(columns int) {
	for _, marks := range []*[]bool{&r.categorical, &r.exact, &r.inDot} {
		*marks = append(*marks, make([]bool, columns-len(*marks))...)
	}
}

// columnFinder finds columns by name.
type columnFinder struct {
	byName, byKey map[string][]int
	columns       int
	places        []int // as in the table
}

func newColumnFinder(t *table.Table) columnFinder {
	f := columnFinder{make(map[string][]int, len(t.Names)), make(map[string][]int, len(t.Names)), len(t.Names), t.Places}
	for j := range t.Names {
		name := t.Name(j)
		if f.byName[name] = append(f.byName[name], j); !t.ExactNames {
			f.byKey[literal.Key(name)] = append(f.byKey[literal.Key(name)], j)
		}
	}
	return f
}

// alike gives the columns of that name, or if there is none, those that spell it differently.
func (f columnFinder) alike(name string) []int {
	if columns := f.byName[name]; columns != nil {
		return columns
	}
	return f.byKey[literal.Key(name)]
}

// entry finds the columns that a flag gives by name or by number.
func (f columnFinder) entry(entry string) []int {
	entry = literal.Clean(entry)
	if n, err := strconv.Atoi(entry); err == nil && f.byName[entry] == nil {
		j := n - 1
		if f.places != nil {
			j = slices.Index(f.places, j)
		}
		if j >= 0 && j < f.columns {
			return []int{j}
		}
	}
	return f.alike(entry)
}

func (f columnFinder) entries(entries []string) (columns []int) {
	for _, entry := range entries {
		columns = append(columns, f.entry(entry)...)
	}
	return columns
}

// hasTwin reports whether another column spells this one's name differently.
func (f columnFinder) hasTwin(name string) bool {
	return len(f.byKey[literal.Key(name)]) > len(f.byName[name])
}

func assignRoles(t *table.Table, o Options) (*roles, *table.Error) {
	r := &roles{label: -1}
	r.widen(len(t.Names))
	if t.Sparse {
		if o.Label != "" || len(o.Features)+len(o.Ignore)+len(o.Categorical) > 0 {
			return nil, t.Errorf("--label, --features, --ignore and --categorical do not apply to a LIBSVM file")
		}
		r.label, r.used = 0, []int{0}
		return r, nil
	}
	named := newColumnFinder(t)
	find := named.entry
	for _, entry := range slices.Concat([]string{o.Label}, o.Features, o.Ignore, o.Categorical) {
		if columns := find(entry); len(columns) > 1 && t.Name(columns[0]) != t.Name(columns[1]) {
			return nil, t.Errorf("a flag names %s, which could be column %s or %s; give it as the file spells it", literal.Quote(entry), literal.Quote(t.Name(columns[0])), literal.Quote(t.Name(columns[1])))
		}
	}
	ignored, chosen := make([]bool, len(t.Names)), make([]bool, len(t.Names))
	for _, list := range []struct {
		entries []string
		marks   []bool
	}{{o.Ignore, ignored}, {o.Categorical, r.categorical}, {o.Features, chosen}} {
		for _, j := range named.entries(list.entries) {
			list.marks[j] = true
		}
	}
	for _, j := range named.entries(o.recipe().setAside()) {
		ignored[j] = ignored[j] || !chosen[j]
	}
	r.matched = slices.DeleteFunc(slices.Concat(o.Ignore, o.Categorical), func(entry string) bool { return find(entry) == nil })
	for _, entry := range o.Features {
		if find(entry) == nil {
			return nil, noColumn(t, "--features", entry)
		}
	}
	for j := range t.Names {
		if !chosen[j] && !r.categorical[j] && r.skipsUnnamed(t, j) {
			ignored[j] = true
		}
		if !ignored[j] && !chosen[j] {
			r.label = j
		}
	}
	if o.Label != "" {
		if find(o.Label) == nil {
			return nil, noColumn(t, "--label", o.Label)
		}
		r.label = find(o.Label)[0]
	}
	if r.label < 0 || chosen[r.label] {
		return nil, t.Errorf("no column is left to be the label; name one with --label that is not in --features")
	}
	for j := range t.Names {
		if j != r.label && (ignored[j] || len(o.Features) > 0 && !chosen[j]) {
			continue
		}
		if len(named.byName[t.Name(j)]) > 1 {
			return nil, t.Errorf("two columns are named %s; %s", literal.Quote(t.Name(j)), cures("rename one", adviser{Options: o, label: j == r.label}.leaveOut()))
		}
		r.used = append(r.used, j)
	}
	return r, nil
}

// skipsUnnamed reports whether the column has no name, and holds row names or nothing.
func (r *roles) skipsUnnamed(t *table.Table, j int) bool {
	if !t.Header || t.Names[j] != "" {
		return false
	}
	empty := isEmpty(t, j)
	if j == 0 && !empty {
		r.remarks |= table.SkippedRowNames
	}
	return j == 0 || empty
}

func isEmpty(t *table.Table, column int) bool {
	return !slices.ContainsFunc(t.Cells, func(row []float64) bool { return !table.IsMissing(row[column]) })
}

// noColumn lists the columns only in the text that stays at the site.
func noColumn(t *table.Table, source, name string) *table.Error {
	err := t.Errorf("%s names %s, but the file has no header and its columns are 1 to %d", source, literal.Quote(name), len(t.Names))
	if t.Header {
		err = t.Errorf("%s names %s, but there is no such column", source, literal.Quote(name))
		err.Aside = "; the columns are " + literal.QuoteAll(t.Names)
	}
	err.Absent = name
	return err
}

// LabelColumn returns the column that the options make the table's label.
func (o Options) LabelColumn(t *table.Table) (int, error) {
	if f, _ := o.recipe().parsed(); f != nil && len(f.Response.Columns()) > 0 {
		o.Label = f.Response.Columns()[0]
	}
	roles, err := assignRoles(t, o)
	if err != nil {
		return 0, err
	}
	return roles.label, nil
}
