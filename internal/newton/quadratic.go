package newton

import (
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/consensus"
	"github.com/peeropt/peeropt/internal/kernel"
)

// quadratic is the second-order model of the objective around the point where its Hessian was taken.
type quadratic struct {
	*curvature
	model *Model
	// factor covers the coordinates that the last minimisation was free to move.
	factor   *factor
	singular bool
}

func newQuadratic(model *Model, packed []float64) *quadratic {
	q := &quadratic{curvature: newCurvature(packed, model.Dim), model: model}
	if model.L1 == 0 {
		q.factor, q.singular = q.damped(q.curved())
	}
	return q
}

// minimise returns the model's minimiser given the gradient g at x. exact is false when
// the result is only a point that lowers the model, and so says nothing of the distance left.
func (q *quadratic) minimise(x, g []float64) (point []float64, exact bool) {
	if q.model.L1 > 0 {
		point, exact = q.minimiseWithL1(x, g)
	} else {
		point, exact = difference(x, q.inverse(q.factor, g)), !q.singular
	}
	for j, slope := range q.model.subgradient(x, g) {
		if q.scale[j] > 0 || slope == 0 {
			continue
		}
		// Without curvature there is no natural length: try one as long as the coordinate, and backtrack.
		exact = false
		point[j] = x[j] - math.Copysign(max(1, math.Abs(x[j])), slope)
	}
	return point, exact
}

// minimiseWithL1 alternates coordinate descent, which finds the signs, with exact solves given the signs.
func (q *quadratic) minimiseWithL1(x, g []float64) (point []float64, exact bool) {
	s := lasso{quadratic: q, z: make([]float64, q.dim), slope: make([]float64, q.dim), weight: make([]float64, q.dim)}
	curved := q.curved()
	for _, j := range curved {
		s.z[j], s.slope[j] = x[j]*q.scale[j], g[j]/q.scale[j]
		if j < q.model.Penalised {
			s.weight[j] = q.model.L1 / q.scale[j]
		}
	}
	for pass := 0; pass < 200 && !exact; pass++ {
		for range 20 {
			for _, j := range curved {
				s.move(j, shrink(s.z[j]-s.slope[j], s.weight[j]))
			}
		}
		exact = s.solveGivenSigns(curved) && !slices.ContainsFunc(curved, func(j int) bool {
			return s.z[j] == 0 && s.weight[j] > 0 && math.Abs(s.slope[j]) > s.weight[j]*(1+1e-11)
		})
	}
	point = slices.Clone(x)
	for _, j := range curved {
		point[j] = s.z[j] / q.scale[j]
	}
	return point, exact
}

// lasso is the model with an l1 term, in scaled coordinates.
type lasso struct {
	*quadratic
	z, slope, weight []float64
}

func (s *lasso) move(j int, to float64) {
	if to != s.z[j] {
		kernel.Axpy(to-s.z[j], s.row(j), s.slope)
		s.z[j] = to
	}
}

// solveGivenSigns minimises over the non-zero coordinates, dropping those that reach zero on the way.
// It reports whether it got to the minimum.
func (s *lasso) solveGivenSigns(curved []int) bool {
	for range 10 {
		free := slices.DeleteFunc(slices.Clone(curved), func(j int) bool { return s.z[j] == 0 && s.weight[j] > 0 })
		s.factor, s.singular = s.damped(free)
		downhill := make([]float64, s.dim)
		for _, j := range free {
			downhill[j] = -s.slope[j] - math.Copysign(s.weight[j], s.z[j])
		}
		step := s.factor.solve(downhill)
		length, blocker := 1.0, -1
		for _, j := range free {
			if reach := -s.z[j] / step[j]; s.weight[j] > 0 && reach > 0 && reach < length {
				length, blocker = reach, j
			}
		}
		for _, j := range free {
			s.move(j, s.z[j]+length*step[j])
		}
		if blocker < 0 {
			return true
		}
		s.move(blocker, 0)
	}
	return false
}

// noise returns a step of the size that rounding errors in the gradient could cause or hide.
// Each entry of the gradient is a sum of terms whose norm is about √(2·f·Hⱼⱼ).
func (q *quadratic) noise(value float64) []float64 {
	const epsilon = 0x1p-53
	rounding := make([]float64, q.dim)
	for j, s := range q.scale {
		sign := float64(consensus.Scramble(uint64(j))&2) - 1
		rounding[j] = sign * epsilon * math.Sqrt(2*math.Abs(value)) * s
	}
	return q.inverse(q.factor, rounding)
}
