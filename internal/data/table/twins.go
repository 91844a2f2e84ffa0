package table

import (
	"maps"
	"slices"

	"github.com/peeropt/peeropt/internal/data/literal"
)

// TwinsOf returns the column's twins in the whole file, sorted.
func (t *Table) TwinsOf(column int) []string {
	if t.Shard {
		return t.Twins[column]
	}
	type form struct {
		cell  uint64
		zeros int
	}
	forms, spellings := map[form]bool{}, map[string]bool{}
	anyPadded := slices.ContainsFunc(t.zeros, func(row []uint8) bool { return row != nil && row[column] > 0 })
	for i, row := range t.Cells {
		if cell := row[column]; IsText(cell) || anyPadded && IsNumber(cell) {
			if f := (form{bitsOf(cell), t.ZerosAt(i, column)}); !forms[f] {
				forms[f], spellings[t.Written(i, column)] = true, true
			}
		}
	}
	var twins []string
	for _, group := range literal.GroupByKey(slices.Collect(maps.Keys(spellings))) {
		if len(group) > 1 {
			twins = append(twins, group...)
		}
	}
	slices.Sort(twins)
	return twins
}

func (t *Table) allTwins() map[int][]string {
	all := map[int][]string{}
	if t.Sparse || len(t.Texts)+len(t.zeros) == 0 {
		return all
	}
	// Columns are slow to walk one by one, so find those that can have any.
	possible := make([]bool, len(t.Names))
	for i, row := range t.Cells {
		for j, cell := range row {
			possible[j] = possible[j] || IsText(cell) || t.ZerosAt(i, j) > 0
		}
	}
	for j := range t.Names {
		if possible[j] {
			all[j] = t.TwinsOf(j)
		}
	}
	return all
}

// PartedTwins returns a column with spellings that the file keeps apart but none of its shards holds
// together, so that they would be the same if the shards were saved. It is "" if there is none.
func PartedTwins(shards []*Table) string {
	for _, j := range slices.Sorted(maps.Keys(shards[0].Twins)) {
		if len(shards[0].Twins[j]) == 0 {
			continue
		}
		var together []string
		for _, shard := range shards {
			saved := *shard
			saved.Shard = false
			together = append(together, saved.TwinsOf(j)...)
		}
		slices.Sort(together)
		if len(slices.Compact(together)) < len(shards[0].Twins[j]) {
			return shards[0].Name(j)
		}
	}
	return ""
}
