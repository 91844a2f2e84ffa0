package localcost

import (
	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// blocks is the matrix A of rows, with a last column of ones for an intercept. Each method
// works on a block of rows that starts at row lo and is as long as its per-row argument.
type blocks struct {
	rows              *design.Rows
	intercept, sparse bool
	dim, blockRows    int
}

const (
	// blockNumbers is the size of a block that stays in the first-level cache beside the next one.
	blockNumbers = 1600
	// Beyond cachedNumbers, rows come from main memory. Blocks of half the
	// size then leave shorter pauses in the prefetching, which matters more.
	cachedNumbers = 1 << 22
)

func newBlocks(rows *design.Rows, intercept bool) blocks {
	d := blocks{rows: rows, intercept: intercept, sparse: len(rows.Start) > 0, dim: rows.Width}
	if intercept {
		d.dim++
	}
	perRow := max(1, d.stored()/max(1, rows.N))
	fit := blockNumbers / perRow
	if d.stored() > cachedNumbers {
		fit /= 2
	}
	d.blockRows = min(max(fit&^7, 8), 128)
	return d
}

// fastest returns d, or a dense copy if its rows are sparse in form only. From a third
// full, the dense kernels are faster and the copy is at most twice the size of the rows.
func (d *blocks) fastest() blocks {
	n, width := d.rows.N, d.rows.Width
	if !d.sparse || 3*d.stored() < n*width {
		return *d
	}
	dense := *d.rows
	dense.Dense, dense.Start, dense.Index, dense.Value = make([]float64, n*width), nil, nil, nil
	for i := range n {
		index, value := d.sparseRow(i)
		scatter(dense.Dense[i*width:(i+1)*width], 1, index, value)
	}
	return newBlocks(&dense, d.intercept)
}

// stored counts the numbers in the rows.
func (d *blocks) stored() int {
	if d.sparse {
		return d.rows.Start[d.rows.N] - d.rows.Start[0]
	}
	return d.rows.N * d.rows.Width
}

// suitsGram reports whether there are enough dense rows to repay the memory of a blocked product.
func (d *blocks) suitsGram() bool { return !d.sparse && d.rows.N >= 8 }

func (d *blocks) denseFrom(lo int) []float64 { return d.rows.Dense[lo*d.rows.Width:] }

func (d *blocks) sparseRow(i int) ([]int32, []float64) {
	from, to := d.rows.Start[i], d.rows.Start[i+1]
	return d.rows.Index[from:to], d.rows.Value[from:to]
}

// copyRow overwrites dst with row i.
func (d *blocks) copyRow(dst []float64, i int) {
	if d.sparse {
		clear(dst)
		index, value := d.sparseRow(i)
		scatter(dst, 1, index, value)
	} else {
		copy(dst[:d.rows.Width], d.denseFrom(i))
	}
	if d.intercept {
		dst[d.dim-1] = 1
	}
}

// margins sets dst to A·x.
func (d *blocks) margins(dst []float64, lo int, x []float64) {
	w, offset := x[:d.rows.Width], 0.0
	if d.intercept {
		offset = x[len(w)]
	}
	if !d.sparse {
		kernel.MulRows(dst, d.denseFrom(lo), w, offset)
		return
	}
	for i := range dst {
		index, value := d.sparseRow(lo + i)
		dst[i] = gather(index, value, w) + offset
	}
}

// addRows adds Aᵀ·weights to dst.
func (d *blocks) addRows(dst []float64, lo int, weights []float64) {
	if d.intercept {
		dst[d.dim-1] += total(weights)
	}
	if !d.sparse {
		kernel.AddRows(dst[:d.rows.Width], d.denseFrom(lo), weights)
		return
	}
	for i, w := range weights {
		index, value := d.sparseRow(lo + i)
		scatter(dst, w, index, value)
	}
}

// addDiagonal adds the diagonal and the last column of Aᵀ·diag(weights)·A. It overwrites spare.
func (d *blocks) addDiagonal(diag, lastCol []float64, lo int, weights, spare []float64) {
	width := d.rows.Width
	for i, w := range weights {
		spare[i] = w * d.lastEntry(lo+i)
		if d.sparse {
			index, value := d.sparseRow(lo + i)
			scatterSquares(diag, w, index, value)
		} else {
			kernel.AddSquares(diag[:width], w, d.denseFrom(lo+i))
		}
	}
	d.addRows(lastCol, lo, spare)
	if d.intercept {
		diag[width] = lastCol[width]
	}
}

func (d *blocks) lastEntry(i int) float64 {
	switch {
	case d.intercept:
		return 1
	case d.sparse:
		if index, value := d.sparseRow(i); len(index) > 0 && int(index[len(index)-1]) == d.dim-1 {
			return value[len(index)-1]
		}
	case d.dim > 0:
		return d.denseFrom(i)[d.dim-1]
	}
	return 0
}

// addOuter adds Aᵀ·diag(weights)·A to gram if there is one, and otherwise to packed.
func (d *blocks) addOuter(packed []float64, lo int, weights []float64, gram *kernel.Gram) {
	if gram != nil {
		gram.Add(d.denseFrom(lo), weights)
		return
	}
	if d.intercept {
		packed[len(packed)-1] += total(weights)
	}
	for i, w := range weights {
		switch {
		case w == 0:
		case d.sparse:
			d.addSparseOuter(packed, lo+i, w)
		default:
			d.addDenseOuter(packed, lo+i, w)
		}
	}
}

func (d *blocks) addDenseOuter(packed []float64, i int, w float64) {
	row := d.denseFrom(i)[:d.rows.Width]
	for j, v := range row {
		line := packed[curvature.RowStart(d.dim, j):]
		kernel.Axpy(w*v, row[j:], line)
		if d.intercept {
			line[len(row)-j] += w * v
		}
	}
}

// addSparseOuter fills two lines of the triangle at a time, which halves the loops and their index loads.
func (d *blocks) addSparseOuter(packed []float64, i int, w float64) {
	// line(j)[c] is entry (j, c), for c ≥ j.
	dim := d.dim
	line := func(j int32) []float64 { return packed[int(j)*(2*dim-1-int(j))>>1:][:dim] }
	index, value := d.sparseRow(i)
	for ; len(index) >= 2; index, value = index[2:], value[2:] {
		upper, lower, a, b := line(index[0]), line(index[1]), w*value[0], w*value[1]
		upper[index[0]] += a * value[0]
		rest := value[1:len(index)]
		for k, c := range index[1:] {
			v := rest[k]
			upper[c] += a * v
			lower[c] += b * v
		}
		if d.intercept {
			upper[dim-1] += a
			lower[dim-1] += b
		}
	}
	if len(index) == 1 {
		last, a := line(index[0]), w*value[0]
		last[index[0]] += a * value[0]
		if d.intercept {
			last[dim-1] += a
		}
	}
}

func total(v []float64) float64 {
	sum := 0.0
	for _, term := range v {
		sum += term
	}
	return sum
}

func gather(index []int32, value, x []float64) float64 {
	sum := 0.0
	value = value[:len(index)]
	for k, j := range index {
		sum += value[k] * x[j]
	}
	return sum
}

func scatter(dst []float64, w float64, index []int32, value []float64) {
	value = value[:len(index)]
	for k, j := range index {
		dst[j] += w * value[k]
	}
}

func scatterSquares(dst []float64, w float64, index []int32, value []float64) {
	value = value[:len(index)]
	for k, j := range index {
		dst[j] += w * value[k] * value[k]
	}
}
