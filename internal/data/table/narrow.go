package table

import "slices"

// Narrowed returns a table of those columns alone, which must ascend. They keep their names and their numbers.
func (t *Table) Narrowed(columns []int) *Table {
	if len(columns) == len(t.Names) {
		whole := *t
		whole.Places = columns
		return &whole
	}
	head := Head{File: t.File, Header: true, Remarks: t.Remarks, Shard: t.Shard, Twins: map[int][]string{}, Places: columns, Siteless: t.Siteless}
	narrow := &Table{Head: head, Lines: t.Lines, Texts: t.Texts, Cells: narrowRows(t.Cells, columns), zeros: narrowRows(t.zeros, columns)}
	for _, j := range columns {
		narrow.Names = append(narrow.Names, t.Name(j))
	}
	for k, j := range columns {
		narrow.Twins[k] = t.Twins[j]
		if t.IsTypedText(j) {
			narrow.MarkText(k)
		}
		if why := t.Unusable[j]; why != "" {
			narrow.Refuse(k, why)
		}
	}
	return narrow
}

func narrowRows[T any](rows [][]T, columns []int) [][]T {
	narrow := make([][]T, len(rows))
	for i, row := range rows {
		if row != nil {
			narrow[i] = pick(row, columns)
		}
	}
	return narrow
}

// Ranges are LIBSVM indices, each from its first to its last.
type Ranges [][2]int

// Has reports whether the index is in any of them.
func (rs Ranges) Has(index int) bool {
	return slices.ContainsFunc(rs, func(r [2]int) bool { return r[0] <= index && index <= r[1] })
}

// WithIndices returns a LIBSVM table with only those indices.
func (t *Table) WithIndices(keep Ranges) *Table {
	narrow := *t
	narrow.Offered = append(Ranges{}, keep...)
	narrow.Cells, narrow.Index = make([][]float64, t.Len()), make([][]int32, t.Len())
	for i, row := range t.Cells {
		narrow.Cells[i] = slices.Clone(row[:1])
		for k, index := range t.Index[i] {
			if keep.Has(int(index)) {
				narrow.Cells[i], narrow.Index[i] = append(narrow.Cells[i], row[1+k]), append(narrow.Index[i], index)
			}
		}
	}
	return &narrow
}

// Without returns the table less the marked rows, which count as LeftOut.
func (t *Table) Without(marked []bool) *Table {
	var kept []int
	for i, gone := range marked {
		if !gone {
			kept = append(kept, i)
		}
	}
	rest := t.subset(kept)
	rest.LeftOut += t.Len() - len(kept)
	return rest
}
