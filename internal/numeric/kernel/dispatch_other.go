//go:build !amd64 || purego

package kernel

func dot(a, b []float64) float64                             { return dotGo(a, b) }
func squaredDistance(a, b []float64) float64                 { return squaredDistanceGo(a, b) }
func addScaled(dst, a []float64, alpha float64, b []float64) { addScaledGo(dst, a, alpha, b) }
func addDifference(dst []float64, w float64, a, b []float64) { addDifferenceGo(dst, w, a, b) }
func addSquares(dst []float64, w float64, a []float64)       { addSquaresGo(dst, w, a) }
func bounded(a []float64, limit float64) bool                { return boundedGo(a, limit) }
func mulRows(dst, a, x []float64, offset float64)            { mulRowsGo(dst, a, x, offset) }
func addRows(dst, a, weights []float64)                      { addRowsGo(dst, a, weights) }
func logistic(m, y, slope, curve []float64) (linear, excess float64) {
	return logisticGo(m, y, slope, curve)
}
func exp(dst, a []float64)                        { expGo(dst, a) }
func spread(panels, row []float64, scale float64) { spreadGo(panels, row, scale) }
func addTiles(tiles, panels []float64, depth int) { addTilesGo(tiles, panels, depth) }
