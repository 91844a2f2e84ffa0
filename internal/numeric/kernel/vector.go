// Package kernel holds the arithmetic that rounds and passes over rows spend their time in.
//
// On amd64 it uses AVX2 and FMA, and AVX-512 where that pays, if the CPU has them. Other CPUs and
// the purego build tag get plain Go. The paths round differently, and each is deterministic.
//
// The first slice argument sets the length. A later one may be longer, and a shorter one panics.
package kernel

import "math"

// head is v[:n], but never reaches past len(v) into spare capacity.
func head(v []float64, n int) []float64 { return v[:n:len(v)] }

// Dot returns aᵀb.
func Dot(a, b []float64) float64 { return dot(a, head(b, len(a))) }

// Axpy adds alpha·x to y.
func Axpy(alpha float64, x, y []float64) { addScaled(head(y, len(x)), y, alpha, x) }

// AddScaled sets dst to a + alpha·b. dst may be a or b.
func AddScaled(dst, a []float64, alpha float64, b []float64) {
	addScaled(dst, head(a, len(dst)), alpha, head(b, len(dst)))
}

// AddDifference adds w·(a − b) to dst. Swapping a and b changes exactly the sign of what is added.
func AddDifference(dst []float64, w float64, a, b []float64) {
	addDifference(dst, w, head(a, len(dst)), head(b, len(dst)))
}

// AddSquares adds w·a[j]² to each dst[j].
func AddSquares(dst []float64, w float64, a []float64) { addSquares(dst, w, head(a, len(dst))) }

// Scale multiplies a by alpha.
func Scale(alpha float64, a []float64) {
	for j := range a {
		a[j] *= alpha
	}
}

// Bounded reports whether every |a[j]| ≤ limit. A NaN is not bounded.
func Bounded(a []float64, limit float64) bool { return bounded(a, limit) }

// Norm returns ‖a‖, also where its square would overflow or underflow.
func Norm(a []float64) float64 {
	sum := dot(a, a)
	if outOfRange(sum) {
		return rescaledNorm(sum, len(a), func(j int) float64 { return a[j] })
	}
	return math.Sqrt(sum)
}

// Distance returns ‖a − b‖, also where its square would overflow or underflow.
func Distance(a, b []float64) float64 {
	sum := squaredDistance(a, head(b, len(a)))
	if outOfRange(sum) {
		return rescaledNorm(sum, len(a), func(j int) float64 { return a[j] - b[j] })
	}
	return math.Sqrt(sum)
}

func outOfRange(sumOfSquares float64) bool {
	return sumOfSquares < 0x1p-900 || sumOfSquares > math.MaxFloat64
}

// rescaledNorm adds the squares again, after an exact scaling that brings their sum into range.
func rescaledNorm(sum float64, n int, at func(int) float64) float64 {
	scale := 0x1p600
	if sum > 1 {
		scale = 0x1p-600
	}
	sum = 0
	for j := range n {
		v := at(j) * scale
		sum += v * v
	}
	return math.Sqrt(sum) / scale
}
