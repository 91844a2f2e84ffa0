package newton

import "math"

// recession looks for a direction in which the objective falls for ever, so that there is no optimum.
//
// Newton's steps repeat themselves along one. But they do so too while an extreme cell's row leaves the
// fit, so the direction is tried: immensely far along it, one row on the wrong side makes the objective immense.
type recession struct {
	// repeats counts the steps in a row that some coordinate repeated.
	repeats int
	// probe is the point to ask for next, or nil.
	probe []float64
}

func (r *recession) observe(m *Model, x, step, last []float64) {
	if m.Loss == nil || m.Loss.Separation == "" || last == nil {
		return
	}
	direction, least := make([]float64, len(x)), math.Inf(1)
	for j, v := range step {
		if size := math.Abs(v); math.Abs(v-last[j]) <= 1e-2*size && size > 1e-3*math.Abs(x[j]) {
			direction[j], least = v, min(least, size)
		}
	}
	if r.repeats++; math.IsInf(least, 1) {
		r.repeats = 0
	}
	if r.repeats == 3 || r.repeats == 8 || r.repeats == 20 {
		r.probe = farAlong(direction, least)
	}
}

// farAlong rounds the direction to a few bits beside its least entry. Then the
// margins of the rows that it should leave alone, such as other levels of a factor, cancel exactly.
func farAlong(direction []float64, least float64) []float64 {
	_, unit := math.Frexp(least)
	for j, v := range direction {
		fraction, exponent := math.Frexp(v / least)
		direction[j] = math.Ldexp(math.Round(fraction*256)/256, min(exponent+unit+200, 300))
	}
	return direction
}

// judge takes the totals at the probe. A row that the direction leaves alone has the margin 0. That
// costs at most 1 under the simplest losses, and under any, far less than a row on the wrong side.
func (r *recession) judge(m *Model, t *Totals, scale []float64) *Conclusion {
	probe, most := r.probe, m.weight()
	if !m.even() || m.Loss.Choice != nil || m.Loss.Shaped != nil {
		most *= 1e12
	}
	if r.probe = nil; t.Overflow || t.Value+m.l1Term(probe) > most {
		return nil
	}
	return m.separable(probe, scale)
}
