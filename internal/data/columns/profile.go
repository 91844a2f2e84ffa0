package columns

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/data/formula"
	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// Profile is the rows behind a site's Summary, for its policy to look at. It never leaves the site.
type Profile struct {
	// Rows lists those of the table that the model uses, and Columns those of the file.
	Rows    []int
	Columns []string
	// UsesSite says that a formula tells this site's rows from the others'.
	UsesSite bool

	describer *describer
	tallies   []tally
}

// Variable is a column, or something that a model computes from a row. It has Levels or Values, one for each of Rows.
type Variable struct {
	Name   string
	Rows   []int
	Levels []string
	Values []float64
	// InFile is false for what is computed. IsPart marks a step on the way to a formula's variable.
	IsLabel, InFile, IsPart bool
	// LeaveOut says how to do without it.
	LeaveOut string
}

// NewProfile fails where Describe finds a problem with the whole table.
func NewProfile(t *table.Table, siteName string, o Options) (*Profile, error) {
	p := &Profile{describer: &describer{frame: &frame{Table: t}, options: o, here: &origin{Name: siteName}}}
	if t.Len() == 0 {
		return p, nil
	}
	d := p.describer
	var err *table.Error
	if p.tallies, err = d.prepare(); err != nil {
		return nil, err
	}
	p.Rows, p.UsesSite = d.kept, d.ownName != none
	for _, j := range union(d.roles.used, d.inputs) {
		if j < d.fileColumns {
			p.Columns = append(p.Columns, t.Name(j))
		}
	}
	return p, nil
}

// Variables yields everything of which a count or a sum could be sent.
func (p *Profile) Variables() iter.Seq[Variable] {
	return func(yield func(Variable) bool) {
		d := p.describer
		if len(p.Rows) == 0 {
			return
		}
		for _, j := range d.roles.used {
			if !yield(d.variable(j, p.tallies[j])) {
				return
			}
		}
		if len(d.options.Positive) > 0 {
			if classes, spellings := d.listed(d.roles.label); !yield(classes) || len(union(spellings.Levels, nil)) > 1 && !yield(spellings) {
				return
			}
		}
		// A part can also decide which rows are used, so it is looked at in all of them too.
		all := make([]int, d.Len())
		for i := range all {
			all[i] = i
		}
		for _, part := range d.parts {
			if !yield(d.part(part, d.kept)) || len(d.kept) < len(all) && !yield(d.part(part, all)) {
				return
			}
		}
	}
}

func (d *describer) variable(j int, t tally) Variable {
	v := Variable{Name: d.Name(j), IsLabel: j == d.roles.label, InFile: j < d.fileColumns || slices.Contains(d.copies, j), LeaveOut: d.adviser(j).leaveOut()}
	if j == d.fold {
		v.Name, v.InFile, v.LeaveOut = d.options.Folds, false, "give --folds a number"
	}
	if t.numbers > 0 && t.texts > 0 && !d.roles.categorical[j] {
		return v // Describe reports it, and sends nothing of its cells
	}
	for _, i := range d.kept {
		switch cell := d.Cells[i][j]; {
		case table.IsMissing(cell):
			continue
		case t.texts > 0 || d.asLevels(j):
			v.Levels = append(v.Levels, d.Written(i, j))
		default:
			v.Values = append(v.Values, cell)
		}
		v.Rows = append(v.Rows, i)
	}
	return v
}

// listed returns the two classes that --positive makes, and the spellings within the positive one, which are counted too.
func (d *describer) listed(j int) (classes, spellings Variable) {
	var c columnSummary
	d.describeListed(&c, j)
	classes = Variable{Name: d.Name(j), IsLabel: true, Rows: d.kept, LeaveOut: "list other values in --positive"}
	spellings = Variable{Name: classes.Name, InFile: j < d.fileColumns, LeaveOut: classes.LeaveOut}
	for _, i := range d.kept {
		class := "negative"
		if spelling := d.Written(i, j); c.Listed[spelling] > 0 {
			class, spellings.Rows, spellings.Levels = "positive", append(spellings.Rows, i), append(spellings.Levels, spelling)
		}
		classes.Levels = append(classes.Levels, class)
	}
	return classes, spellings
}

// part is a step in the computing of a formula's variable.
type part struct {
	of    *formula.Expr
	value func() func(row int) float64
}

func (d *describer) part(p part, rows []int) Variable {
	v, value := Variable{Name: p.of.Name(), IsPart: true, LeaveOut: "leave it out of --formula"}, p.value()
	for _, i := range rows {
		if number := value(i); !math.IsNaN(number) {
			v.Rows, v.Values = append(v.Rows, i), append(v.Values, min(max(number, -literal.MaxMagnitude), literal.MaxMagnitude))
		}
	}
	return v
}

// Follows reports whether a schema is one that the run's options could have given, with this site's own summary among the others.
func (s *Schema) Follows(own *Summary, o Options) bool {
	asked, got := o.recipe(), s.Recipe
	inferred := o.Loss == "" && slices.Contains([]string{logistic, squares, multinomial, cox}, s.Loss)
	if s.Rules != currentRules || s.Missing != cmp.Or(o.Missing, missingError) || s.Loss != o.Loss && !inferred ||
		got.Formula != asked.Formula || got.FoldSeed != asked.FoldSeed ||
		[3]string{got.RowWeights, got.Cluster, got.FoldColumn} != [3]string{asked.RowWeights, asked.Cluster, asked.FoldColumn} {
		return false
	}
	names := make([]string, len(own.Columns))
	for k, c := range own.Columns {
		names[k] = c.Name
	}
	named := matcherOf(names)
	for _, c := range s.Columns {
		if k := named.find(c.Name); k == unmatched || len(c.Levels) > 0 && own.Columns[k].Text == nil && own.Columns[k].Count > 0 {
			return false
		}
	}
	return named.find(s.Label.Name) != unmatched
}

// Source names the column, or the formula's term, that gives a feature, and says how to do without it. It holds no level.
// The feature after the last is the offset.
func (s *Schema) Source(feature int, o Options) (name, leaveOut string) {
	leaveOut = adviser{Options: o}.leaveOut()
	if s.Indices != nil {
		return literal.SpellNumber(float64(s.Indices.First + feature)), "have the site leave that index out of its policy's columns"
	}
	if feature == s.Width() {
		return offsetName, leaveOut
	}
	for _, t := range s.Recipe.Terms {
		if feature -= s.termWidth(t); feature < 0 {
			var names []string
			for _, p := range t {
				names = append(names, s.Columns[p.Variable].Name)
			}
			return strings.Join(names, ":"), leaveOut
		}
	}
	for _, c := range s.Columns {
		if feature -= len(c.means()); feature < 0 {
			return c.Name, leaveOut
		}
	}
	return "", leaveOut
}

// LeaveOutLabel says how to do without the label.
func (o Options) LeaveOutLabel() string { return adviser{Options: o, label: true}.leaveOut() }
