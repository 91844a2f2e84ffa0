package kernel

import (
	"math"
	"unsafe"
)

const (
	// lanes is the width of a panel of columns and the side of a tile of sums: one cache line.
	lanes    = 8
	tileSize = lanes * lanes
	// gramDepth is how many rows wait before they are multiplied. Deeper
	// panels spread the cost of loading a tile, but must stay in cache.
	gramDepth = 96
	// panelStride has a spare line so that panels do not share cache sets.
	panelStride = (gramDepth + 1) * lanes
)

// Gram accumulates Σ wᵢ·aᵢaᵢᵀ over dense rows aᵢ, as BLAS's syrk does.
type Gram struct {
	width, dim int
	// panels holds the waiting rows times √w, in panels of eight columns.
	panels  []float64
	waiting int
	// tiles holds the upper triangle of the sum, as 8×8 tiles in row order.
	tiles []float64
}

// NewGram takes rows of the given width. With intercept, each counts as having a further 1 at its end.
func NewGram(width int, intercept bool) *Gram {
	g := &Gram{width: width, dim: width}
	if intercept {
		g.dim++
	}
	n := g.panelCount()
	g.panels, g.tiles = aligned(n*panelStride), aligned(n*(n+1)/2*tileSize)
	return g
}

func (g *Gram) panelCount() int { return (g.dim + lanes - 1) / lanes }

// aligned returns n zeros that start on a cache line.
func aligned(n int) []float64 {
	v := make([]float64, n+lanes)
	skip := int(-uintptr(unsafe.Pointer(&v[0])) / 8 % lanes)
	return v[skip : skip+n]
}

// Add takes one row of the row-major a for each weight. No weight may be negative.
func (g *Gram) Add(a, weights []float64) {
	a = head(a, len(weights)*g.width)
	whole := g.width &^ (lanes - 1)
	for i, w := range weights {
		if w == 0 || g.dim == 0 {
			continue
		}
		root, row, dst := math.Sqrt(w), a[i*g.width:(i+1)*g.width], g.panels[g.waiting*lanes:]
		spread(dst, row[:whole], root)
		if whole < g.dim {
			last := dst[whole/lanes*panelStride:][:lanes]
			for j, v := range row[whole:] {
				last[j] = root * v
			}
			if g.dim > g.width {
				last[g.width-whole] = root
			}
		}
		if g.waiting++; g.waiting == gramDepth {
			g.multiply()
		}
	}
}

func (g *Gram) multiply() {
	if g.waiting == 0 {
		return
	}
	tiles, n := g.tiles, g.panelCount()
	for p := range n {
		size := (n - p) * tileSize
		addTiles(tiles[:size], g.panels[p*panelStride:], g.waiting)
		tiles = tiles[size:]
	}
	g.waiting = 0
}

// Drain adds the sum to an upper triangle packed by rows, and starts again from zero.
func (g *Gram) Drain(packed []float64) {
	g.multiply()
	tiles, n := g.tiles, g.panelCount()
	for p := range n {
		first := p * lanes
		for i := first; i < min(first+lanes, g.dim); i++ {
			line := tiles[(i-first)*lanes:]
			for k := range packed[:g.dim-i] {
				j := uint(i - first + k)
				packed[k] += line[j/lanes*tileSize+j%lanes]
			}
			packed = packed[g.dim-i:]
		}
		tiles = tiles[(n-p)*tileSize:]
	}
	clear(g.tiles)
}
