package newton

import (
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// tie is the share of the l1 weight within which two slopes count as equal. Repeated columns tie exactly,
// and any way of sharing a coefficient among them is an optimum.
const tie = 1e-9

// lasso is a quadratic with an l1 term, in scaled coordinates.
type lasso struct {
	*quadratic
	// z is the point, and moved is how far it has come, kept apart because z may be too large to show it.
	z, moved, slope, weight []float64
}

// minimiseWithL1 alternates coordinate descent, which finds the signs, with exact solves given the signs.
func (q *quadratic) minimiseWithL1(x, gradient []float64) (n newtonStep) {
	vector := func() []float64 { return make([]float64, q.dim) }
	s := lasso{quadratic: q, z: vector(), moved: vector(), slope: vector(), weight: vector()}
	curved, gradient := q.curved(), q.means.gradient(gradient)
	for _, j := range curved {
		s.z[j], s.slope[j] = x[j]*q.scale[j], gradient[j]/q.scale[j]
		if j < q.model.Penalised {
			s.weight[j] = q.model.L1 / q.scale[j]
		}
	}
	for pass, solvable := 0, true; pass < 200 && solvable && !n.exact; pass++ {
		for range 20 {
			s.sweep(curved)
		}
		var solved bool
		solved, solvable = s.solveGivenSigns(curved)
		n.exact = solved && !slices.ContainsFunc(curved, s.wantsIn)
	}
	n.step = vector()
	for _, j := range curved {
		n.decrement += s.moved[j] * (s.slope[j] - gradient[j]/q.scale[j])
		if n.step[j] = s.moved[j] / q.scale[j]; s.held(j) {
			n.step[j] = -x[j]
		}
	}
	q.means.undo(n.step)
	n.to = sum(x, n.step)
	n.decrement = math.Sqrt(max(n.decrement, 0))
	return n
}

func (s *lasso) held(j int) bool { return s.z[j] == 0 && s.weight[j] > 0 }

func (s *lasso) wantsIn(j int) bool { return s.held(j) && math.Abs(s.slope[j]) > s.weight[j]*(1+tie) }

func (s *lasso) sweep(curved []int) {
	for _, j := range curved {
		if s.held(j) && !s.wantsIn(j) {
			continue
		}
		if free := s.z[j] - s.slope[j]; math.Abs(free) <= s.weight[j] {
			s.move(j, -s.z[j])
		} else {
			s.move(j, -s.slope[j]-math.Copysign(s.weight[j], free))
		}
	}
}

func (s *lasso) move(j int, by float64) {
	if by != 0 {
		kernel.Axpy(by, s.row(j), s.slope)
		s.z[j] += by
		s.moved[j] += by
	}
}

// weightAlong is at most the l1 weight of the flat direction that the factor's coordinate a opens.
func (s *lasso) weightAlong(a int) (sum float64) {
	f := s.factor
	if weight := s.weight[f.on[a]]; weight > 0 {
		return weight
	}
	direction := make([]float64, a+1)
	direction[a] = f.lower[a][a]
	for b, v := range f.backward(direction) {
		sum += s.weight[f.on[b]] * math.Abs(v)
	}
	return sum
}

// solveGivenSigns minimises over the non-zero coordinates, dropping those that reach zero on the way.
// It is not solvable if it falls along a direction whose curvature the sums cannot show.
func (s *lasso) solveGivenSigns(curved []int) (solved, solvable bool) {
	for range 10 {
		free := slices.DeleteFunc(slices.Clone(curved), s.held)
		if s.factor == nil || !slices.Equal(free, s.factor.on) {
			s.factor = s.factorise(free)
		}
		step, tied := make([]float64, len(free)), true
		for a, j := range free {
			step[a] = -s.slope[j] - math.Copysign(s.weight[j], s.z[j])
		}
		s.factor.backward(s.factor.forward(step, func(a int, left float64) bool {
			level := math.Abs(left) <= tie*s.weightAlong(a)
			tied = tied && level
			return level
		}))
		length, blocker := 1.0, -1
		for a, j := range free {
			if reach := -s.z[j] / step[a]; s.weight[j] > 0 && reach > 0 && reach < length {
				length, blocker = reach, j
			}
		}
		for a, j := range free {
			s.move(j, length*step[a])
		}
		if blocker < 0 {
			return tied, tied
		}
		s.move(blocker, -s.z[blocker])
	}
	return false, true
}
