package columns

import (
	"slices"

	"github.com/peeropt/peeropt/internal/data/table"
)

// AdoptLevels takes over the order that a data frame gives the levels of the formula's factors.
// Levels that an earlier table lacked go last, as when R binds rows.
func (o *Options) AdoptLevels(t *table.Table) {
	if t == nil || len(t.Levels) == 0 {
		return
	}
	f, _ := o.recipe().parsed() // Validate reports a bad formula
	if f == nil {
		return
	}
	m, err := f.Expand(slices.DeleteFunc(slices.Clone(t.Names), func(name string) bool { return slices.Contains(o.Ignore, name) }))
	if err != nil {
		return
	}
	if o.Levels == nil {
		o.Levels = map[string][]string{}
	}
	named := newColumnFinder(t)
	for _, variable := range append(m.Variables, f.Response) {
		name, plain := variable.Column()
		if found := named.alike(name); plain && len(found) == 1 {
			for _, level := range t.Levels[found[0]] {
				if len(o.Levels[name]) < maxLevels && !slices.Contains(o.Levels[name], level) {
					o.Levels[name] = append(o.Levels[name], level)
				}
			}
		}
	}
}

// orderLevels puts the listed levels that occur first, in the order of their list.
func orderLevels(factors []factor, listed map[string][]string) {
	for _, f := range factors {
		for _, level := range slices.Backward(listed[f.names[len(f.names)-1]]) {
			if k := slices.Index(f.levels, level); k >= 0 {
				f.promote(k)
			}
		}
	}
}
