package problem

import (
	"errors"
	"fmt"
	"math"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/pkg/localcost"
)

const (
	epsilon        = 0x1p-52
	maxNewtonSteps = 300
)

// Minimise returns the minimiser of Σ costs + l2/2·‖x[:penalised]‖² for convex costs, as exactly as
// rounding allows. It is Newton's method from 0, with conjugate gradients where a Hessian would be
// too large. It shares no solver with the agents, so that it can check them.
func Minimise(costs []localcost.Cost, l2 float64, penalised int) ([]float64, error) {
	p, err := newPool(costs, l2, penalised)
	if err != nil {
		return nil, err
	}
	x, grad := p.vector(), p.vector()
	first := p.eval(x, grad)
	value, least, idle := first, math.Inf(1), 0
	for range maxNewtonSteps {
		if !kernel.Finite(value) || !kernel.Bounded(grad, math.MaxFloat64) {
			return nil, errors.New("central solver: the cost or its gradient is not finite")
		}
		if kernel.Norm(grad) == 0 {
			return x, nil
		}
		step, err := p.newtonStep(x, grad)
		if err != nil {
			return nil, err
		}
		decrement, length, size := -kernel.Dot(grad, step), kernel.Norm(step), kernel.Norm(x)
		// An optimum at 0 gives the step nothing to be small against.
		atZero := decrement <= 1e-24*math.Abs(value) && first-value <= 4*epsilon*math.Abs(value)
		if decrement < least/2 {
			least, idle = decrement, 0
		} else if length <= 1e-7*size || atZero {
			idle++
		}
		// Short steps that have stopped shrinking are rounding error.
		if length <= epsilon*size || idle == 3 {
			kernel.Axpy(1, step, x)
			return x, nil
		}
		value = p.descend(x, grad, step, value)
	}
	return nil, fmt.Errorf("central solver: no minimiser after %d Newton steps; without a ridge there may be none, or many", maxNewtonSteps)
}

// pool is the whole objective.
type pool struct {
	costs          []localcost.Cost
	l2             float64
	dim, penalised int
	part, lost     []float64
}

func newPool(costs []localcost.Cost, l2 float64, penalised int) (*pool, error) {
	if len(costs) == 0 {
		return nil, errors.New("central solver: there are no costs")
	}
	p := &pool{costs: costs, l2: l2, dim: costs[0].Dim(), penalised: penalised}
	for i, c := range costs {
		if c.Dim() != p.dim {
			return nil, fmt.Errorf("central solver: cost %d has %d variables, but cost 0 has %d", i, c.Dim(), p.dim)
		}
	}
	if !(l2 >= 0) || penalised < 0 || penalised > p.dim {
		return nil, fmt.Errorf("central solver: cannot put a ridge of %g on %d of %d variables", l2, penalised, p.dim)
	}
	p.part, p.lost = p.vector(), p.vector()
	return p, nil
}

func (p *pool) vector() []float64 { return make([]float64, p.dim) }

// eval adds the gradients with Knuth's two-sum, because thousands of them cancel at the optimum.
func (p *pool) eval(x, grad []float64) float64 {
	w := x[:p.penalised]
	value := p.l2 / 2 * kernel.Dot(w, w)
	clear(grad)
	clear(p.lost)
	kernel.Axpy(p.l2, w, grad)
	for _, c := range p.costs {
		value += c.Eval(x, p.part)
		for j, term := range p.part {
			sum := grad[j] + term
			kept := sum - grad[j]
			p.lost[j] += (grad[j] - (sum - kept)) + (term - kept)
			grad[j] = sum
		}
	}
	kernel.Axpy(1, p.lost, grad)
	return value
}

// descend moves x along step to where the slope has at least halved, updates grad, and returns the
// value there. Slopes still tell points apart when their values differ by less than rounding.
func (p *pool) descend(x, grad, step []float64, before float64) float64 {
	start, resolution := kernel.Dot(grad, step), epsilon*kernel.Norm(x)/kernel.Norm(step)
	point, low, high, t := p.vector(), 0.0, math.Inf(1), 1.0
	for range 200 {
		kernel.AddScaled(point, x, t, step)
		value := p.eval(point, grad)
		slope := kernel.Dot(grad, step)
		if math.Abs(slope) <= -start/2 && (slope <= 0 || value <= before+1e-12*math.Abs(before)) {
			copy(x, point)
			return value
		}
		if slope < 0 && kernel.Finite(value) {
			low = t
		} else {
			high = t
		}
		if high-low <= max(resolution, 1e-12*low) {
			break
		}
		t = min(2*t, (low+high)/2)
	}
	kernel.Axpy(low, step, x)
	return p.eval(x, grad)
}
