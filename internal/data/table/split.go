package table

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// LabelFinder knows which of a table's columns is the label.
type LabelFinder interface {
	LabelColumn(*Table) (int, error)
}

// Split deals the rows into n shards whose sizes differ by at most one. how is
// "random", "block" (in file order) or "sorted" (by label).
func (t *Table) Split(n int, how string, seed uint64, o LabelFinder) ([]*Table, error) {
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
	parts := make([][]int, n)
	for k := range parts {
		size := (len(order) + n - k - 1) / (n - k)
		parts[k], order = order[:size], order[size:]
	}
	return t.Shards(parts), nil
}

// Shards returns a table for each list of rows.
func (t *Table) Shards(parts [][]int) []*Table {
	shards, twins := make([]*Table, len(parts)), t.allTwins()
	for k, rows := range parts {
		shards[k] = t.subset(rows)
		shards[k].Shard, shards[k].Twins = true, twins
	}
	return shards
}

func (t *Table) sortByLabel(order []int, o LabelFinder) error {
	if t.Len() == 0 {
		return nil
	}
	label, err := o.LabelColumn(t)
	if err != nil {
		return err
	}
	labels := make([]float64, t.Len())
	for i, row := range t.Cells {
		labels[i] = row[label]
	}
	slices.SortFunc(order, func(i, j int) int {
		a, b := labels[i], labels[j]
		if IsNumber(a) || IsNumber(b) {
			return cmp.Or(cmp.Compare(a, b), i-j)
		}
		return cmp.Or(strings.Compare(t.Spell(a), t.Spell(b)), i-j)
	})
	return nil
}

func (t *Table) subset(rows []int) *Table {
	shard := &Table{Head: t.Head, Texts: t.Texts}
	shard.Cells, shard.Lines = pick(t.Cells, rows), pick(t.Lines, rows)
	if t.Sparse {
		shard.Index = pick(t.Index, rows)
	}
	for i, row := range rows {
		if row < len(t.zeros) {
			shard.SetZeros(i, t.zeros[row])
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
