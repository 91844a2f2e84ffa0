package newton

import (
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/kernel"
)

// dense is what Solver and Checker share when they have whole Hessians.
type dense struct {
	model *Model
	tol   float64
	// first is the curvature at the starting point. Its scales measure steps free of the
	// columns' units, and unlike later ones they do not vanish when the classes separate.
	first *curvature
	// latest is the model at the last point whose Hessian was taken.
	latest *quadratic
	// room is the length that counts as large when the optimum itself is zero.
	room float64
	// inliers and scores are those of the totals behind latest.
	inliers, scores float64
}

// takeHessian builds the model at a point, and ends the run if the first one shows collinear columns.
func (d *dense) takeHessian(t *Totals) *Conclusion {
	d.latest = newQuadratic(d.model, t.Curvature)
	d.inliers, d.scores = t.Inliers, t.Scores
	if largest := slices.Max(d.latest.scale); largest > 0 {
		d.room = t.Pull / largest / largest
	}
	if d.first != nil {
		return nil
	}
	d.first = d.latest.curvature
	if d.model.Loss != "" && d.latest.singular {
		return collinear(d.model, d.first)
	}
	return constant(d.model, d.first)
}

// relative divides a distance by the optimum's norm. An optimum within rounding of zero has no
// relative error to speak of, so there the distance is compared with what the agents disagree by.
func relative(distance, norm, room float64) float64 {
	if distance == 0 {
		return 0
	}
	if norm+distance < 1e-12*room {
		return distance / room
	}
	return min(distance/norm, Huge)
}

// size is a step's length relative to x: in the data's units, and with the columns scaled alike.
func (d *dense) size(step, x []float64) (user, scaled float64) {
	scale := d.first.scale
	return relative(d.model.UserNorm(step), d.model.UserNorm(x), d.room),
		relative(scaledNorm(step, scale), scaledNorm(x, scale), d.room*slices.Max(scale))
}

// confirm judges point, which was reached from x by a whole Newton step, by the totals there.
//
// A Newton step is the distance to the optimum only where the quadratic model holds. If it does, a
// second step with the same Hessian is far shorter than the first; on separable classes or a flat
// valley it is not. Then the second step, the rounding noise and the agents' spread bound the error.
func (d *dense) confirm(x, point []float64, t *Totals) (residual float64, certified bool) {
	// An own cost that is level but has no curvature is at a maximum, on a plateau or lost in underflow.
	if t.Overflow || d.model.Loss == "" && d.model.L1 == 0 && slices.Contains(d.latest.scale, 0) {
		return 1, false
	}
	next, exact := d.latest.minimise(point, t.Gradient)
	first, firstScaled := d.size(difference(point, x), point)
	second, secondScaled := d.size(difference(next, point), point)
	noise, noiseScaled := d.size(d.latest.noise(t.Value), point)
	const shrinkage, floor = 0.1, 1e-10
	contracts := second <= shrinkage*first+10*noise+floor && secondScaled <= shrinkage*firstScaled+10*noiseScaled+floor

	// The promise is ten times the tolerance, which leaves room for noise at four times.
	residual = second + max(noise, 0x1p-53)/4 + relative(t.Spread, d.model.UserNorm(point), d.room)
	return residual, exact && contracts && residual <= d.tol && secondScaled <= max(d.tol, floor)
}

// stdErrors are the square roots of the diagonal of H⁻¹, times the dispersion for least squares.
func (d *dense) stdErrors(objective float64, rows int) []float64 {
	m, q := d.model, d.latest
	if !m.Unpenalised() || q == nil || q.singular || len(q.factor.on) < m.Dim {
		return nil
	}
	dispersion, ok := d.dispersion(objective, rows)
	if !ok {
		return nil
	}
	errors, pick := make([]float64, m.Dim), make([]float64, m.Dim)
	for j := range errors {
		clear(pick)
		pick[j] = 1
		if m.Centre != nil && j == m.Dim-1 {
			kernel.Axpy(-1, m.Centre, pick[:j])
		}
		errors[j] = math.Sqrt(dispersion * kernel.Dot(pick, q.inverse(q.factor, pick)))
	}
	return errors
}
