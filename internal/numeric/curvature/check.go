package curvature

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

const (
	// Up to checkEachUpTo variables every coordinate is checked, and beyond that checkDirections random directions.
	checkEachUpTo   = 300
	checkDirections = 12
	// checkTolerance is the relative difference that passes, beyond the differences' own error.
	checkTolerance = 1e-4
	// searchTolerance starts a search for a wrong coordinate, whose error a direction dilutes.
	searchTolerance = 1e-7
)

// CheckGradient compares the gradient with central differences of the value, at a random point
// near x: x itself is often 0, where many wrong gradients are right. Coordinates count from 0.
func CheckGradient(c Cost, x []float64, seed uint64) error {
	d := c.Dim()
	if len(x) != d {
		return fmt.Errorf("gradient check: the point has %d coordinates, but the cost has %d", len(x), d)
	}
	rng := rand.New(rand.NewPCG(seed, 3))
	k := checker{cost: c, x: make([]float64, d), grad: make([]float64, d), point: make([]float64, d)}
	if err := k.settleNear(x, rng); err != nil {
		return err
	}
	if d <= checkEachUpTo {
		return k.coordinates(0, d)
	}
	v := make([]float64, d)
	for range checkDirections {
		randomDirection(v, rng)
		if k.along(v, searchTolerance).excess == 0 {
			continue
		}
		if err := k.coordinates(k.narrow(v)); err != nil {
			return err
		}
		if m := k.along(v, checkTolerance); m.excess > 0 {
			return m.describe("along a random direction")
		}
	}
	return nil
}

type checker struct {
	cost           Cost
	x, grad, point []float64
	value          float64
}

// mismatch compares two slopes. excess is their difference over what is allowed, or 0 if they agree.
type mismatch struct{ claimed, measured, excess float64 }

func (m mismatch) describe(where string) error {
	return fmt.Errorf("the gradient does not match the cost: %s it is %.6g, but differences of the value give %.6g",
		where, m.claimed, m.measured)
}

// resolution is the rounding error to expect in a value. Trailing zero
// bits betray a cost computed in single precision, or with cancellation.
func resolution(value float64) float64 {
	zeros := min(bits.TrailingZeros64(math.Float64bits(value)), 36)
	return math.Ldexp(math.Abs(value), max(zeros, 2)-52)
}

// settleNear picks the point. It comes closer to x while the cost there is not finite or has exploded.
func (k *checker) settleNear(x []float64, rng *rand.Rand) error {
	atX := k.cost.Eval(x, nil)
	for radius := 0.1; radius > 1e-18; radius /= 10 {
		for j := range x {
			k.x[j] = x[j] + radius*max(1, math.Abs(x[j]))*(2*rng.Float64()-1)
		}
		k.value = k.cost.Eval(k.x, k.grad)
		if kernel.Finite(k.value) && !(math.Abs(k.value) > 1e3*(1+math.Abs(atX))) {
			break
		}
	}
	if !kernel.Finite(k.value) {
		return fmt.Errorf("gradient check: the cost is %v near the starting point", k.value)
	}
	for j, g := range k.grad {
		if !kernel.Finite(g) {
			return fmt.Errorf("gradient check: coordinate %d of the gradient is %v near the starting point", j, g)
		}
	}
	return nil
}

// coordinates reports the worst coordinate in a range.
func (k *checker) coordinates(lo, hi int) error {
	var worst mismatch
	unit, at := make([]float64, len(k.x)), 0
	for j := lo; j < hi; j++ {
		unit[j] = 1
		if m := k.along(unit, checkTolerance); m.excess > worst.excess {
			worst, at = m, j
		}
		unit[j] = 0
	}
	if worst.excess == 0 {
		return nil
	}
	return worst.describe(fmt.Sprintf("in coordinate %d (counting from 0)", at))
}

// narrow halves a failing direction down to a few coordinates, keeping the half that fails more.
func (k *checker) narrow(v []float64) (lo, hi int) {
	part := make([]float64, len(v))
	failure := func(lo, hi int) float64 {
		clear(part)
		copy(part[lo:hi], v[lo:hi])
		return k.along(part, searchTolerance).excess
	}
	for hi = len(v); hi-lo > 4; {
		if mid := (lo + hi) / 2; failure(lo, mid) >= failure(mid, hi) {
			hi = mid
		} else {
			lo = mid
		}
	}
	return lo, hi
}

// along checks the slope along v. The right step depends on the cost's scale and on how much of
// its value is lost to rounding, so it tries ever smaller ones, and two in a row that agree acquit.
// Otherwise the step whose result is steadiest gives the measurement and its error.
func (k *checker) along(v []float64, tol float64) mismatch {
	claimed, size := kernel.Dot(k.grad, v), 1.0
	for j, x := range k.x {
		size = max(size, math.Abs(x*v[j]))
	}
	measured, doubt := 0.0, math.Inf(1)
	older, old := math.NaN(), math.NaN()
	for h := 100 * size; h > 1e-14*size; h /= 7 {
		kernel.AddScaled(k.point, k.x, h, v)
		ahead := k.cost.Eval(k.point, nil)
		kernel.AddScaled(k.point, k.x, -h, v)
		behind := k.cost.Eval(k.point, nil)
		slope := (ahead - behind) / (2 * h)
		if max(math.Abs(slope-claimed), math.Abs(old-claimed)) <= tol*math.Abs(claimed) {
			return mismatch{}
		}
		if ahead == behind && ahead == k.value && old != 0 && kernel.Finite(old) {
			// The step has fallen below what the cost resolves.
			break
		}
		// One-sided slopes that differ show a step too long, even where central ones have levelled off.
		bend := math.Abs(ahead+behind-2*k.value) / h
		if e := math.Abs(slope-old) + math.Abs(old-older) + bend + resolution(k.value)/h; e < doubt {
			measured, doubt = slope, e
		}
		older, old = old, slope
	}
	m := mismatch{claimed: claimed, measured: measured}
	allowed := 10*doubt + tol*max(math.Abs(claimed), math.Abs(measured))
	if gap := math.Abs(claimed - measured); gap > allowed {
		m.excess = gap / allowed
	}
	return m
}
