//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

var (
	useAVX2   = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	useAVX512 = useAVX2 && cpu.X86.HasAVX512F
)

func dot(a, b []float64) float64 {
	if useAVX2 {
		return dotAVX2(a, b)
	}
	return dotGo(a, b)
}

func squaredDistance(a, b []float64) float64 {
	if useAVX2 {
		return squaredDistanceAVX2(a, b)
	}
	return squaredDistanceGo(a, b)
}

func addScaled(dst, a []float64, alpha float64, b []float64) {
	if useAVX2 {
		addScaledAVX2(dst, a, alpha, b)
	} else {
		addScaledGo(dst, a, alpha, b)
	}
}

func addDifference(dst []float64, w float64, a, b []float64) {
	if useAVX2 {
		addDifferenceAVX2(dst, w, a, b)
	} else {
		addDifferenceGo(dst, w, a, b)
	}
}

func addSquares(dst []float64, w float64, a []float64) {
	if useAVX2 {
		addSquaresAVX2(dst, w, a)
	} else {
		addSquaresGo(dst, w, a)
	}
}

func bounded(a []float64, limit float64) bool {
	if useAVX2 {
		return boundedAVX2(a, limit)
	}
	return boundedGo(a, limit)
}

// vectorised is how many of n items go to a kernel that takes them four at a time.
func vectorised(n int) int {
	if useAVX2 {
		return n &^ 3
	}
	return 0
}

func mulRows(dst, a, x []float64, offset float64) {
	n := vectorised(len(dst))
	if useAVX512 && n >= 8 {
		n &^= 7
		mulRowsAVX512(dst[:n], a, x, offset)
	} else if n > 0 {
		mulRowsAVX2(dst[:n], a, x, offset)
	}
	if n < len(dst) {
		mulRowsGo(dst[n:], a[n*len(x):], x, offset)
	}
}

func addRows(dst, a, weights []float64) {
	n := vectorised(len(weights))
	if useAVX512 && n >= 8 {
		n &^= 7
		addRowsAVX512(dst, a, weights[:n])
	} else if n > 0 {
		addRowsAVX2(dst, a, weights[:n])
	}
	if n < len(weights) {
		addRowsGo(dst, a[n*len(dst):], weights[n:])
	}
}

func logistic(margins, y, slope, curve []float64) (linear, excess float64) {
	n := vectorised(len(margins))
	if n > 0 {
		linear, excess = logisticAVX2(margins[:n], y, slope, curve)
	}
	restLinear, restExcess := logisticGo(margins[n:], y[n:], slope[n:], curve[n:])
	return linear + restLinear, compound(excess, restExcess)
}

func exp(dst, a []float64) {
	n := vectorised(len(dst))
	if n > 0 {
		expAVX2(dst[:n], a)
	}
	expGo(dst[n:], a[n:])
}

func spread(panels, row []float64, scale float64) {
	if useAVX2 {
		spreadAVX2(panels, row, scale)
	} else {
		spreadGo(panels, row, scale)
	}
}

func addTiles(tiles, panels []float64, depth int) {
	switch {
	case useAVX512:
		addTilesAVX512(tiles, panels, depth)
	case useAVX2:
		addTilesAVX2(tiles, panels, depth)
	default:
		addTilesGo(tiles, panels, depth)
	}
}

//go:noescape
func dotAVX2(a, b []float64) float64

//go:noescape
func squaredDistanceAVX2(a, b []float64) float64

//go:noescape
func addScaledAVX2(dst, a []float64, alpha float64, b []float64)

//go:noescape
func addDifferenceAVX2(dst []float64, w float64, a, b []float64)

//go:noescape
func addSquaresAVX2(dst []float64, w float64, a []float64)

//go:noescape
func boundedAVX2(a []float64, limit float64) bool

//go:noescape
func mulRowsAVX2(dst, a, x []float64, offset float64)

//go:noescape
func addRowsAVX2(dst, a, weights []float64)

//go:noescape
func mulRowsAVX512(dst, a, x []float64, offset float64)

//go:noescape
func addRowsAVX512(dst, a, weights []float64)

//go:noescape
func logisticAVX2(margins, y, slope, curve []float64) (linear, excess float64)

//go:noescape
func expAVX2(dst, a []float64)

//go:noescape
func spreadAVX2(panels, row []float64, scale float64)

//go:noescape
func addTilesAVX2(tiles, panels []float64, depth int)

//go:noescape
func addTilesAVX512(tiles, panels []float64, depth int)
