package newton

import (
	"math"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// relative divides a distance by the optimum's norm. An optimum within rounding of zero has no
// relative error to speak of, so there the distance is compared with room, a length that counts as large.
func relative(distance, norm, room float64) float64 {
	if distance == 0 {
		return 0
	}
	if norm+distance < 1e-12*room {
		return distance / room
	}
	return min(distance/norm, Huge)
}

// Stray is the largest ratio of an entry of apart to its yardstick.
func Stray(apart, yardstick []float64) (worst float64) {
	for j, size := range yardstick {
		if apart[j] != 0 {
			worst = max(worst, math.Abs(apart[j])/size)
		}
	}
	if worst <= Huge {
		return worst
	}
	return Huge
}

// yardstick is what each coefficient's error is held against: its own size, or its standard error if that is more.
// spreads are standard errors for a unit variance.
func (m *Model) yardstick(x, spreads []float64, deviation float64) []float64 {
	out := m.ToUser(x)
	for j, v := range out {
		out[j] = max(math.Abs(v), deviation*spreads[j])
	}
	return out
}

// pull is about the norm of the rows' slopes at that objective, for columns of unit curvature.
func (m *Model) pull(value float64) float64 {
	if m.Loss == nil {
		return math.Sqrt(2 * math.Abs(value))
	}
	if m.Loss.Variance == nil {
		return math.Sqrt(m.weight())
	}
	return math.Sqrt(m.weight() * m.Loss.Variance(max(value, 0)/m.weight()))
}

// deviation turns spreads into standard errors. An own cost has none, so there it is what the
// objective, or else the whole of x, could hide. grain is the least deviation that sums can resolve.
func (m *Model) deviation(value, grain, bulk float64) float64 {
	if m.Loss == nil {
		return max(min(m.pull(value), bulk), grain)
	}
	if m.Loss.Variance == nil {
		return max(1, grain)
	}
	return max(m.pull(value)/math.Sqrt(float64(m.Rows)), grain)
}

// bulk is the size of the terms that make up the margins, in the Hessian's norm.
func bulk(x, scale []float64) (size float64) {
	for j, s := range scale {
		size += s * math.Abs(x[j])
	}
	return size
}

// centringNoise is what the rows lost when their means were subtracted, in the Hessian's norm.
func (m *Model) centringNoise(x, scale []float64) (noise float64) {
	for j, mean := range m.Centre {
		noise += epsilon * scale[m.Dim-1] * math.Abs(mean*x[j])
	}
	return noise
}

// noise is the step, in the Hessian's norm, that rounding errors in the latest sums could cause or hide.
func (s *survey) noise(asked Request, value float64) float64 {
	noise := 2*epsilon*s.model.pull(value)*math.Sqrt(s.amplification) + s.model.centringNoise(asked.X, s.latest.plain)
	if !asked.Precise {
		noise += epsilon * bulk(asked.X, s.latest.plain)
	}
	return noise
}

// room is the length that counts as large when the optimum itself is zero.
func (m *Model) room(t *Totals, scale []float64) float64 {
	largest := 0.0
	for _, s := range scale {
		largest = max(largest, s)
	}
	if largest == 0 {
		return 0
	}
	if m.Loss == nil {
		return t.Pull / largest / largest
	}
	return m.pull(t.Value) / largest
}

// distance is a step's length relative to x, in the data's units.
func (m *Model) distance(step, x []float64, room float64) float64 {
	return relative(m.UserNorm(step), m.UserNorm(x), room)
}

// lessThan reports whether some coefficient, other than an exact zero, is smaller than factor times its spread.
func lessThan(x, spreads []float64, factor float64) bool {
	for j, v := range x {
		if v != 0 && math.Abs(v) < factor*spreads[j] {
			return true
		}
	}
	return false
}

func sum(a, b []float64) []float64 {
	out := make([]float64, len(a))
	kernel.AddScaled(out, a, 1, b)
	return out
}

func difference(a, b []float64) []float64 {
	out := make([]float64, len(a))
	kernel.AddScaled(out, a, -1, b)
	return out
}
