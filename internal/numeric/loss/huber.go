package loss

import (
	"fmt"
	"math"
)

// Huber is r²/2 up to |r| = δ and then δ·(|r| − δ/2), with r = m − y.
func Huber(delta float64) *Family {
	h := huber(delta)
	return &Family{
		Terms: h.terms, Mean: identity, Link: identity, Steepest: constant(1),
		Variance: func(meanLoss float64) float64 { return min(2*meanLoss, delta*delta) },
		Tally:    h.tally, Dispersion: h.dispersion,
		Kinked: func(f Fit) string { return "too few residuals lie within --huber-delta to settle them: " + h.widen(f) },
	}
}

type huber float64

func (h huber) terms(margins, y, slope, curve []float64, softness float64) float64 {
	sum, delta := 0.0, float64(h)
	for i, m := range margins {
		r := m - y[i]
		if size := math.Abs(r); size > delta {
			sum += delta * (size - delta/2)
			slope[i], curve[i] = math.Copysign(delta, r), min(softness*delta/size, 1)
		} else {
			sum += r * r / 2
			slope[i], curve[i] = r, 1
			// A row on the kink curves to one side only, and so cannot make an optimum unique.
			if softness == 0 && delta-size < 0x1p-50*(math.Abs(m)+math.Abs(y[i])+4*delta) {
				curve[i] = 0
			}
		}
	}
	return sum
}

func (h huber) tally(t *Tally, margin, y, w float64) {
	size := math.Abs(margin - y)
	if size <= float64(h) {
		t.Inliers++
	}
	size = min(size, float64(h))
	t.Scores += w * size * size
}

// dispersion is the second of the three estimates in Huber, Robust Statistics, section 7.6.
//
// It reads the density of the residuals from the share that lies within δ. But a fit pulls one row for each
// coefficient in there whatever the density, so the count means something only well above that number.
func (h huber) dispersion(f Fit) (float64, error) {
	if err := f.hasResiduals(); err != nil {
		return 0, err
	}
	rows, rank := float64(f.Rows), float64(f.Rank)
	if spare := f.Inliers - rank; spare < min(30+2*rank, 0.7*(rows-rank)) {
		return 0, fmt.Errorf("only %.0f of %d residuals lie within --huber-delta %g, too few to estimate them from: %s", f.Inliers, f.Rows, float64(h), h.widen(f))
	}
	share := f.Inliers / rows
	correction := 1 + rank/rows*(1-share)/share
	return correction * f.Scores / (rows - rank) / share, nil
}

// widen advises a δ of several times the mean size of a residual, which few exceed.
func (h huber) widen(f Fit) string {
	delta, unweighted := float64(h), f.Objective
	if f.Weight > 0 {
		unweighted *= float64(f.Rows) / f.Weight
	}
	return fmt.Sprintf("try --huber-delta %.1g", 5*(unweighted/delta/float64(f.Rows-f.Rank)+delta/2))
}
