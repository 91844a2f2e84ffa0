package dataset

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
)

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
	shards, twins := make([]*Table, n), t.allTwins()
	for k := range shards {
		size := (len(order) + n - k - 1) / (n - k)
		shards[k], order = t.subset(order[:size]), order[size:]
		shards[k].Shard, shards[k].Twins = true, twins
	}
	return shards, nil
}

func (t *Table) allTwins() map[int][]string {
	all := map[int][]string{}
	if t.Sparse || len(t.texts)+len(t.zeros) == 0 {
		return all
	}
	// Columns are slow to walk one by one, so find those that can have any.
	possible := make([]bool, len(t.Names))
	for i, row := range t.cells {
		for j, cell := range row {
			possible[j] = possible[j] || isText(cell) || t.zerosAt(i, j) > 0
		}
	}
	for j := range t.Names {
		if possible[j] {
			all[j] = t.twins(j)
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
			together = union(together, saved.twins(j))
		}
		if len(together) < len(shards[0].Twins[j]) {
			return shards[0].name(j)
		}
	}
	return ""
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
	for i, row := range rows {
		if row < len(t.zeros) {
			shard.setZeros(i, t.zeros[row])
		}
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
