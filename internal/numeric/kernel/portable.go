package kernel

import "math"

// These plain Go kernels define what the assembly must compute.

func dotGo(a, b []float64) float64 {
	var s0, s1, s2, s3 float64
	for len(a) >= 4 && len(b) >= 4 {
		s0 += a[0] * b[0]
		s1 += a[1] * b[1]
		s2 += a[2] * b[2]
		s3 += a[3] * b[3]
		a, b = a[4:], b[4:]
	}
	for j, v := range a {
		s0 += v * b[j]
	}
	return (s0 + s1) + (s2 + s3)
}

func squaredDistanceGo(a, b []float64) float64 {
	sum := 0.0
	b = b[:len(a)]
	for j, v := range a {
		sum += (v - b[j]) * (v - b[j])
	}
	return sum
}

func addScaledGo(dst, a []float64, alpha float64, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for j := range dst {
		dst[j] = a[j] + alpha*b[j]
	}
}

func addDifferenceGo(dst []float64, w float64, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for j := range dst {
		dst[j] += w * (a[j] - b[j])
	}
}

func addSquaresGo(dst []float64, w float64, a []float64) {
	for j, v := range a[:len(dst)] {
		dst[j] += w * v * v
	}
}

func boundedGo(a []float64, limit float64) bool {
	for _, v := range a {
		if !(math.Abs(v) <= limit) {
			return false
		}
	}
	return true
}

func mulRowsGo(dst, a, x []float64, offset float64) {
	for i := range dst {
		dst[i] = dot(x, a[i*len(x):][:len(x)]) + offset
	}
}

func addRowsGo(dst, a, weights []float64) {
	for i, w := range weights {
		addScaled(dst, dst, w, a[i*len(dst):][:len(dst)])
	}
}

// logisticGo returns the loss as linear + log(1 + excess), where 1 + excess = Π (1 + exp(−|m|)).
// That takes one logarithm for all the rows, and leaving out the 1 keeps small losses exact.
func logisticGo(margins, y, slope, curve []float64) (linear, excess float64) {
	for i, m := range margins {
		e := math.Exp(-math.Abs(m))
		likelier := 1 / (1 + e)
		rarer := e * likelier
		// side is the slope of the loss's asymptote, which is zero for a row on its own side.
		side := -y[i]
		if math.Signbit(m) {
			slope[i] = side + rarer
		} else {
			side++
			slope[i] = side - rarer
		}
		curve[i] = rarer * likelier
		linear += side * m
		excess = compound(excess, e)
	}
	return linear, excess
}

// compound is (1 + a)(1 + b) − 1.
func compound(a, b float64) float64 { return a*b + (a + b) }

func expGo(dst, a []float64) {
	for j, v := range a {
		dst[j] = math.Exp(v)
	}
}

// spreadGo writes scale·row, whose length is a multiple of lanes, to the start of successive panels.
func spreadGo(panels, row []float64, scale float64) {
	for p := range len(row) / lanes {
		dst := panels[p*panelStride:][:lanes]
		for j, v := range row[p*lanes:][:lanes] {
			dst[j] = scale * v
		}
	}
}

// addTilesGo adds P₀ᵀ·Pₜ to each tile t, where Pₜ is the first depth rows of panel t.
func addTilesGo(tiles, panels []float64, depth int) {
	left := panels[:depth*lanes]
	for t := range len(tiles) / tileSize {
		right := panels[t*panelStride:][:len(left)]
		for i := range lanes {
			c := (*[lanes]float64)(tiles[t*tileSize+i*lanes:])
			c0, c1, c2, c3, c4, c5, c6, c7 := c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7]
			for k := 0; k < len(left); k += lanes {
				a, b := left[k+i], (*[lanes]float64)(right[k:k+lanes])
				c0, c1, c2, c3 = c0+a*b[0], c1+a*b[1], c2+a*b[2], c3+a*b[3]
				c4, c5, c6, c7 = c4+a*b[4], c5+a*b[5], c6+a*b[6], c7+a*b[7]
			}
			*c = [lanes]float64{c0, c1, c2, c3, c4, c5, c6, c7}
		}
	}
}
