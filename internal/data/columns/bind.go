package columns

import (
	"slices"
	"strconv"
	"sync"

	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// underRules returns the table as it was read when the schema was made.
func underRules(t *table.Table, s *Schema) *table.Table {
	if s.Rules == currentRules {
		return t
	}
	return t.AsFirstRelease()
}

// forModel renumbers the columns of a file that has no header and no label.
func forModel(t *table.Table, s *Schema) *table.Table {
	view := *t
	if t.Sparse && s.Indices == nil && !slices.ContainsFunc(t.Index, func(index []int32) bool { return len(index) > 0 }) {
		view.Sparse, view.Names = false, []string{""} // a lone column of numbers
	}
	label, err := strconv.Atoi(s.Label.Name)
	if err == nil && label > 0 && !view.Sparse && !view.Header && len(view.Names) == s.Unnamed-1 {
		view.Names = slices.Clone(view.Names)
		for j := label - 1; j < len(view.Names); j++ {
			view.Names[j] = strconv.Itoa(j + 2)
		}
	}
	return &view
}

// bind finds the schema's columns in the table.
func (e *encoder) bind() *table.Error {
	s := e.schema
	switch {
	case e.Sparse && s.Indices == nil:
		return e.Errorf("this is a LIBSVM file, but the model is for a table with columns")
	case !e.Sparse && s.Indices != nil:
		return e.Errorf("this is a table with columns, but the model is for LIBSVM files")
	case e.Sparse:
		e.bindClasses()
		return nil
	case e.predicting && !e.Header && s.Unnamed > 0 && e.fileColumns != s.Unnamed && e.fileColumns != s.Unnamed-1:
		return e.Errorf("the file has %d columns, but the model's files had %d with the label", e.fileColumns, s.Unnamed)
	}
	named := newColumnFinder(e.Table)
	var err *table.Error
	if e.label, err = e.findColumn(named, s.Label.Name, s.Label.Exact); err != nil {
		return err
	}
	if e.label < 0 && !e.predicting {
		return noColumn(e.Table, "the model", s.Label.Name)
	}
	e.bindClasses()
	feature := 0
	for _, c := range s.Columns {
		from := source{feature: feature, means: c.means(), baseline: c.baseline(), known: c.Levels}
		if from.column, err = e.findColumn(named, c.Name, c.Exact); err != nil {
			return err
		}
		if from.column < 0 {
			return noColumn(e.Table, "the model", c.Name)
		}
		if len(c.Levels) > 0 {
			from.levels = e.levelMatcher(c, from.column)
		}
		e.sources, feature = append(e.sources, from), feature+len(from.means)
	}
	return e.applyTypes()
}

// findColumn gives -1 if there is no such column.
func (e *encoder) findColumn(named columnFinder, name string, exact bool) (int, *table.Error) {
	columns := named.alike(name)
	if exact {
		columns = named.byName[name]
	}
	switch len(columns) {
	case 0:
		return -1, nil
	case 1:
		return columns[0], nil
	}
	return -1, e.Errorf("two columns are named %s; rename the one that the model should not use", literal.Quote(name))
}

func (f *frame) twinsIn(column int) func() []string {
	return sync.OnceValue(func() []string { return f.TwinsOf(column) })
}

func (e *encoder) levelMatcher(c Column, column int) *matcher {
	exact := make(map[string]int, len(c.Levels))
	for k, level := range c.Levels {
		exact[level] = k
	}
	for spelling, level := range c.Also {
		exact[spelling] = exact[level]
	}
	return newMatcher(exact, e.schema.Rules == currentRules, e.twinsIn(column))
}

// bindClasses matches the negative class as 0 and the positive as 1, or else each class as its number.
func (e *encoder) bindClasses() {
	label, current := e.schema.Label, e.schema.Rules == currentRules
	if e.numbered = map[float64]int{}; label.Classes != nil {
		e.classes = e.levelMatcher(Column{Levels: label.Classes, Also: label.Also}, e.label)
		return
	}
	spell := byValue
	if current {
		spell = literal.AsWritten
	}
	exact := map[string]int{}
	for class, spellings := range [][]string{slices.Concat(label.Negative, label.Apart), label.Positive} {
		for _, spelling := range spellings {
			exact[literal.Clean(spelling)], exact[spell(spelling)] = class, class
		}
	}
	for spelling, class := range label.Also {
		exact[spelling] = exact[class]
	}
	// With only two classes, a twin can be nothing but the class that it resembles.
	var twins func() []string
	if label.Rest {
		twins = e.twinsIn(e.label)
	}
	e.classes = newMatcher(exact, current, twins)
}
