package policy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

const (
	// maxLeverage is where a row all but fixes some combination of the coefficients by itself.
	maxLeverage = 0.95
	// Among many groups of honest rows some come close, so a group is refused only if the rest leave it less than this.
	minShareOfRest = 1e-3
	maxGroup       = 10
	// rankTolerance is near rounding, since precise sums can read a difference between columns that small.
	rankTolerance = 1e-13
	// maxChecked bounds the columns that vary at a site, since the work grows with their cube.
	maxChecked = 1000
	blockRows  = 512
)

// matrix gives a site's weighted, centred and scaled design, one row at a time.
type matrix struct {
	rows, columns int
	row           func(i int, into []float64)
}

// hat is the projection on a matrix's columns. It is kept as the R of a pivoted QR, and needs no room for the rows.
type hat struct {
	matrix
	// pivots are the independent columns.
	pivots []int
	r      blas64.Triangular
	buffer []float64
}

func newHat(m matrix) *hat {
	p := m.columns
	stack := blas64.General{Cols: p, Stride: p, Data: make([]float64, (p+max(blockRows, 2*p))*p)}
	tau, work := make([]float64, p), make([]float64, 64*(p+1))
	for i := 0; i < m.rows; {
		for stack.Rows = p; i < m.rows && (stack.Rows+1)*p <= len(stack.Data); i, stack.Rows = i+1, stack.Rows+1 {
			m.row(i, stack.Data[stack.Rows*p:][:p])
		}
		lapack64.Geqrf(stack, tau, work, len(work))
		for k := range p {
			clear(stack.Data[k*p:][:k])
		}
	}
	stack.Rows = p
	pivots := slices.Repeat([]int{-1}, p)
	lapack64.Geqp3(stack, pivots, tau, work, len(work))
	rank := 0
	for rank < p && math.Abs(stack.Data[rank*(p+1)]) > rankTolerance*math.Abs(stack.Data[0]) {
		rank++
	}
	r := blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: rank, Stride: p, Data: stack.Data}
	return &hat{matrix: m, pivots: pivots[:rank], r: r, buffer: make([]float64, p)}
}

// orthonormal stores row i of Q.
func (h *hat) orthonormal(i int, q []float64) blas64.Vector {
	h.row(i, h.buffer)
	for k, j := range h.pivots {
		q[k] = h.buffer[j]
	}
	v := blas64.Vector{N: len(q), Inc: 1, Data: q}
	blas64.Trsv(blas.Trans, h.r, v)
	return v
}

func (h *hat) leverages() []float64 {
	leverages, q := make([]float64, h.rows), make([]float64, len(h.pivots))
	for i := range leverages {
		h.orthonormal(i, q)
		leverages[i] = floats.Dot(q, q)
	}
	return leverages
}

// aim is the combination of the columns that comes closest to picking row i alone.
func (h *hat) aim(i int) []float64 {
	q, weights := make([]float64, len(h.pivots)), make([]float64, h.columns)
	blas64.Trsv(blas.NoTrans, h.r, h.orthonormal(i, q))
	for k, j := range h.pivots {
		weights[j] = q[k]
	}
	return weights
}

// rest is column i of I − H.
func (h *hat) rest(i int) []float64 {
	column, weights := make([]float64, h.rows), h.aim(i)
	for k := range column {
		h.row(k, h.buffer)
		column[k] = -floats.Dot(h.buffer, weights)
	}
	column[i]++
	return column
}

// singledOut finds at most size rows on which alone some combination of the columns is not zero, or returns nil.
func (h *hat) singledOut(size int) []int {
	leverages := h.leverages()
	if i := floats.MaxIdx(leverages); leverages[i] > maxLeverage {
		return []int{i}
	}
	size = min(size, maxGroup)
	for i, leverage := range leverages {
		// The leverages of such a group add up to at least 1.
		if leverage*float64(size) < 1-minShareOfRest {
			continue
		}
		if group := h.groupAround(i, size, leverages); group != nil {
			return group
		}
	}
	return nil
}

// groupAround leaves out, one by one, the rows that hide row i most, until its leverage is 1.
// That is Cholesky's elimination on I − H.
func (h *hat) groupAround(i, size int, leverages []float64) []int {
	group, own, diagonal := []int{i}, h.rest(i), make([]float64, h.rows)
	for k, leverage := range leverages {
		diagonal[k] = 1 - leverage
	}
	var factors [][]float64
	for len(group) < size {
		next, most := -1, 0.0
		for k, v := range own {
			if k != i && diagonal[k] > minShareOfRest && v*v/diagonal[k] > most {
				next, most = k, v*v/diagonal[k]
			}
		}
		if next < 0 {
			return nil
		}
		if group = append(group, next); own[i]-most < minShareOfRest {
			return group
		}
		factor := h.rest(next)
		for _, earlier := range factors {
			floats.AddScaled(factor, -earlier[next], earlier)
		}
		floats.Scale(1/math.Sqrt(diagonal[next]), factor)
		floats.AddScaled(own, -factor[i], factor)
		for k, v := range factor {
			diagonal[k] -= v * v
		}
		factors = append(factors, factor)
	}
	return nil
}
