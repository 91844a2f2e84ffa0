package columns

import (
	"maps"
	"slices"

	"github.com/peeropt/peeropt/internal/data/table"
)

// Sites is one file's rows, dealt by --site-column.
type Sites struct {
	Names []string
	Rows  [][]int
	// Siteless counts the rows in which the column is missing.
	Siteless int
}

// SitesOf finds a site for each value of o.SiteColumn. A missing value is an error, unless o.Missing lets its row go.
func SitesOf(t *table.Table, o Options) (*Sites, error) {
	b := newFramer(t, Recipe{SiteColumn: o.SiteColumn}, o.Missing, false)
	column := b.grouping("--site-column", o.SiteColumn)
	f, err := b.build()
	if err != nil {
		return nil, err
	}
	s, rows := new(Sites), map[string][]int{}
	for i := range t.Cells {
		if name := t.Written(i, column); f.skips(i) {
			s.Siteless++
		} else {
			rows[name] = append(rows[name], i)
		}
	}
	if len(rows) == 0 {
		return nil, t.ColumnError(column, "no row has a value, so --site-column finds no site")
	}
	if s.Names = slices.Sorted(maps.Keys(rows)); areNumbers(s.Names) {
		slices.SortFunc(s.Names, compareClasses)
	}
	for _, name := range s.Names {
		s.Rows = append(s.Rows, rows[name])
	}
	return s, nil
}
