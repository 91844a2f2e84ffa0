package newton

import (
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/localcost"
)

// NewChecker returns the driver that decides when a first-order method has converged.
// It never moves the method's iterates. Short steps prove nothing, since on badly scaled
// data they are short from the start, so it asks for the total gradient at one agent's iterate.
func NewChecker(model *Model, start []float64, tol float64) Driver {
	return &checker{dense: dense{model: model, tol: tol}, bound: bound{model: model}, start: start}
}

type checker struct {
	dense
	bound bound
	// start is asked about first: far from it, lost curvature could pass for collinear columns.
	start []float64
	best  Estimate
	asked Request
	// target is where a Newton step from best.X leads, while that is to be confirmed.
	target []float64
	// hessianAt is the residual when the Hessian was last taken, and age counts the checks since.
	hessianAt float64
	age       int
	firstPull float64
}

func (c *checker) Best() Estimate { return c.best }

func (c *checker) Urgent() bool { return c.target != nil || c.start != nil }

func (c *checker) StdErrors(rows int) []float64 { return c.stdErrors(c.best.Objective, rows) }

func (c *checker) Next(own []float64) Request {
	if c.start != nil {
		own = c.start
	}
	c.asked = Request{X: slices.Clone(own), Softness: minSoftness}
	switch r := c.best.Residual; {
	case c.target != nil:
		c.asked.X = c.target
	case !c.model.Dense:
		c.asked.Order = Diagonal
	case c.latest == nil && c.model.Loss == localcost.Huber:
		c.asked.Order, c.asked.Softness = Hessian, 1
	case c.latest == nil || r <= 100*c.tol || r < c.hessianAt/30 || c.age >= 16:
		c.asked.Order = Hessian
	}
	return c.asked
}

func (c *checker) Absorb(t *Totals) *Conclusion {
	if target := c.target; target != nil {
		c.target = nil
		residual, certified := c.confirm(c.best.X, target, t)
		if !certified {
			return nil
		}
		c.best.Residual = max(c.best.Residual, residual)
		return &Conclusion{Ending: Certified}
	}
	if c.start = nil; c.firstPull == 0 {
		c.firstPull = t.Pull
	}
	if t.Overflow || t.Pull > 1e12*c.firstPull {
		return &Conclusion{Ending: Unbounded}
	}
	x := c.asked.X
	c.best.X, c.best.Objective = x, t.Value
	if separatesAll(c.model, t.Value) && c.tol > 0 {
		return separable(c.model, nil)
	}
	if c.model.Dense {
		return c.absorbDense(x, t)
	}
	if end := underdetermined(c.model, t); end != nil && c.tol > 0 {
		return end
	}
	c.bound.observe(x, t.Gradient)
	if c.best.Residual = c.bound.residual(x, t); c.best.Residual <= c.tol {
		return &Conclusion{Ending: Certified}
	}
	return nil
}

func (c *checker) absorbDense(x []float64, t *Totals) *Conclusion {
	fresh := c.asked.Order == Hessian
	if fresh {
		// Under --tol 0 the user wants the iterates, whether or not they have a single limit.
		if end := c.takeHessian(t); end != nil && c.tol > 0 {
			return end
		}
	}
	target, exact := c.latest.minimise(x, t.Gradient)
	distance := c.model.UserNorm(difference(target, x))
	c.best.Residual = max(relative(max(distance, t.Spread), c.model.UserNorm(target), c.room), math.SmallestNonzeroFloat64)
	c.age++
	if fresh {
		c.hessianAt, c.age = c.best.Residual, 0
	}
	if fresh && exact && c.asked.Softness == minSoftness && c.best.Residual <= c.tol {
		c.target = target
	}
	return nil
}
