package kernel

import "math"

// MulRows sets dst to A·x + offset. A is row-major, with len(dst) rows of len(x) numbers.
func MulRows(dst, a, x []float64, offset float64) {
	mulRows(dst, head(a, len(dst)*len(x)), x, offset)
}

// AddRows adds Aᵀ·weights to dst. A is row-major, with len(weights) rows of len(dst) numbers.
//
// It is meant to follow MulRows on a block of rows. Each prefetches half of the next block,
// so that memory stays busy during both.
func AddRows(dst, a, weights []float64) {
	addRows(dst, head(a, len(dst)*len(weights)), weights)
}

// Logistic returns Σ log(1 + exp(m)) − y·m over margins m and labels y in [0, 1], and stores each
// term's first and second derivative. All three keep their relative accuracy in the tails.
func Logistic(margins, y, slope, curve []float64) float64 {
	// A batch's product of factors up to 2 must stay finite.
	const batch = 512
	sum := 0.0
	for lo := 0; lo < len(margins); lo += batch {
		hi := min(lo+batch, len(margins))
		linear, excess := logistic(margins[lo:hi], head(y, hi)[lo:], head(slope, hi)[lo:], head(curve, hi)[lo:])
		sum += linear + math.Log1p(excess)
	}
	return sum
}

// Exp sets dst[j] to exp(a[j]). dst may be a. Results below 1e-307 may become zero, and those above 8e307 infinite.
func Exp(dst, a []float64) { exp(dst, head(a, len(dst))) }
