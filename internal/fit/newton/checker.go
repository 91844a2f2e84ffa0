package newton

import (
	"math"
	"slices"
)

// Checker decides when a first-order method has converged. It never moves the method's iterates.
//
// Short steps prove nothing, since on badly scaled data they are short from the start. So it asks for the total
// gradient at one agent's iterate. Once that looks close, it finds the optimum from there as auto would,
// which takes two requests if the look was right, and then measures every agent's distance from it.
type Checker struct {
	model  *Model
	tol    float64
	survey survey
	bound  bound
	// Following has every check fetch a Hessian, for Refresh.
	Following bool

	// start is asked about first: far from it, lost curvature could pass for collinear columns.
	start []float64
	best  Estimate
	asked Request
	// hessianAt is the residual when the Hessian was last taken, and age counts the checks since.
	hessianAt float64
	age       int
	firstPull float64
	// overshot says that the objective rose markedly from lastValue, at the check before.
	surveyed, overshot bool
	lastValue          float64

	// solver is nil until the iterates look close, and optimum is its answer.
	solver  Driver
	optimum Estimate
}

// NewChecker returns a checker for a method that starts at that point.
func NewChecker(model *Model, start []float64, tol float64) *Checker {
	return &Checker{model: model, tol: tol, survey: survey{model: model}, bound: bound{model: model}, start: start}
}

// Best implements Driver. It is the iterate until the run has converged, and then the optimum.
func (c *Checker) Best() Estimate { return c.best }

// Urgent implements Driver.
func (c *Checker) Urgent() bool { return c.solving() || c.start != nil }

func (c *Checker) solving() bool { return c.solver != nil && c.optimum.X == nil }

// Inference implements Driver.
func (c *Checker) Inference() Inference { return c.solver.Inference() }

// Surveyed reports whether the last totals held the Hessian at the iterate.
func (c *Checker) Surveyed() bool { return c.surveyed }

// Next implements Driver.
func (c *Checker) Next(own []float64) Request {
	if c.solving() {
		c.asked = Request{}
		return c.solver.Next(nil)
	}
	if c.start != nil {
		own = c.start
	}
	next := c.survey.request(slices.Clone(own), minSoftness)
	switch r := c.best.Residual; {
	case c.optimum.X != nil && (!c.Following || c.asked.Order == Hessian && c.distance(own, &Totals{}) <= c.tol):
		next = Request{X: c.optimum.X}
	case !c.model.Dense:
		next.Order = Diagonal
	case c.survey.first == nil || c.Following:
		next.Softness = 1 // a kinked loss then lies below its model, so that steps by it are safe
	case r > 100*c.tol && r >= c.hessianAt/30 && c.age < 16:
		next.Order, next.Basis = Gradient, c.survey.latest.summed.basis
	}
	next.Yardstick = c.optimum.Yardstick
	c.asked = next
	return c.asked
}

// Absorb implements Driver.
func (c *Checker) Absorb(t *Totals) *Conclusion {
	if c.surveyed = false; c.solving() {
		return c.solve(c.solver.Next(nil), t)
	}
	if c.firstPull == 0 {
		c.firstPull = t.Pull
	}
	if t.Overflow || t.Pull > 1e12*c.firstPull && c.model.Loss == nil {
		return &Conclusion{Ending: Unbounded}
	}
	objective := t.Value + c.model.l1Term(c.asked.X)
	if c.age++; c.asked.Order == Hessian {
		c.overshot = c.start == nil && objective > c.lastValue+math.Pow(c.model.deviation(t.Value, 0, math.Inf(1)), 2)
		c.lastValue = objective
	}
	if c.optimum.X != nil {
		if c.asked.Order == Hessian {
			_, again, _ := c.survey.take(c.asked, t)
			c.surveyed = !again
		}
		return c.measure(c.asked, t)
	}
	c.best.X, c.best.Objective = c.asked.X, objective
	near, end := c.estimate(t)
	switch {
	case c.tol == 0: // the user wants the iterates, whether or not they have a single limit
		return nil
	case end != nil:
		return end
	case c.model.separatesAll(t.Value):
		return c.model.separable(nil, nil)
	case near && c.model.Dense:
		solver := newNewtonSolver(c.survey, c.asked.X, nil, c.tol)
		c.solver, solver.asked, solver.softness = solver, c.asked, minSoftness
		return c.solve(c.asked, t)
	case near:
		c.solver = NewSolver(c.model, c.asked.X, nil, c.tol)
		return c.solve(c.solver.Next(nil), t)
	}
	return nil
}

// estimate sets the residual from the totals at the iterate, and says whether that is near the optimum.
func (c *Checker) estimate(t *Totals) (near bool, end *Conclusion) {
	m, x := c.model, c.asked.X
	if !m.Dense {
		c.start = nil
		c.bound.observe(x, t.Gradient)
		sparse := m.withZeros(x, t)
		c.best.Residual = max(c.bound.estimate(sparse, t), min(m.distance(difference(x, sparse), x, 0), 1))
		return c.best.Residual <= c.tol, m.underdetermined(t.Curvature[:m.Dim])
	}
	var n newtonStep
	fresh, again := c.asked.Order == Hessian, false
	if !fresh {
		n = c.survey.latest.minimise(x, t)
	} else if n, again, end = c.survey.take(c.asked, t); again {
		return false, nil
	}
	atStart := c.start != nil
	// A model that promises a fall below the perfect fit has yet to meet the curvature ahead.
	blind := m.Loss != nil && m.Loss.Separation != "" && n.decrement*n.decrement/2 > 4*(c.best.Objective-t.PerfectLoss)
	c.start = nil
	distance := max(m.UserNorm(n.step), t.Spread)
	c.best.Residual = max(relative(distance, m.UserNorm(n.to), m.room(t, c.survey.first)), math.SmallestNonzeroFloat64)
	if fresh {
		c.hessianAt, c.age, c.surveyed = c.best.Residual, 0, !atStart && (!blind || c.overshot)
	}
	// Where the classes separate in part, the steps stay long and only the objective settles.
	settled := m.Loss != nil && m.Loss.Separation != "" && n.decrement <= 1e-3 && c.best.Residual > 1e-2
	// No step is short beside an optimum of 0.
	level := m.Loss != nil && n.decrement <= c.tol/100*m.deviation(t.Value, 0, 0)
	return fresh && (n.exact && (c.best.Residual <= c.tol || level) || settled), end
}

// withZeros returns x without the coefficients that a proximal step by the diagonal in t would remove. A first-order
// method's iterate may only tend to zero there, and the l1 penalty's slope would then make it seem far from the optimum.
func (m *Model) withZeros(x []float64, t *Totals) []float64 {
	if m.L1 == 0 {
		return x
	}
	x = slices.Clone(x)
	for j, v := range x[:m.Penalised] {
		if math.Abs(t.Curvature[j]*v-t.Gradient[j]) <= m.L1 {
			x[j] = 0
		}
	}
	return x
}

func (c *Checker) solve(asked Request, t *Totals) *Conclusion {
	if end := c.solver.Absorb(t); end == nil || end.Ending != Certified {
		return end
	}
	c.optimum = c.solver.Best()
	if !c.model.CanRefine {
		c.optimum.Yardstick = nil
	}
	for j := range c.optimum.Yardstick {
		if c.model.L1 > 0 && j < c.model.Penalised && c.optimum.X[j] == 0 {
			c.optimum.Yardstick[j] = Huge // an iterate may only tend to a lasso's zero, so agents take those from the verdict
		}
	}
	if c.optimum.Yardstick != nil {
		return nil // this request had none
	}
	return c.measure(asked, t)
}

// distance is the agents' distance from the optimum, given their distances from x.
func (c *Checker) distance(x []float64, t *Totals) float64 {
	m, o := c.model, &c.optimum
	apart := difference(x, o.X)
	// The tolerance has a margin of ten to the promise. The iterates may use it up in single coefficients.
	stray := (Stray(m.ToUser(apart), o.Yardstick) + t.Stray) / 8
	if o.zero && o.Yardstick != nil {
		return max(stray, o.Residual)
	}
	return max(relative(m.UserNorm(apart)+t.Spread, m.UserNorm(o.X), o.room), stray, o.Residual)
}

func (c *Checker) measure(asked Request, t *Totals) *Conclusion {
	o, last := &c.optimum, c.best.Residual
	if c.best.Residual = c.distance(asked.X, t); c.best.Residual > c.tol {
		if c.model.L1 > 0 && last > c.tol && c.best.Residual > 0.99*last {
			// Collinear columns leave a lasso many optima, and the iterates may have settled on another.
			c.solver, c.optimum = nil, Estimate{}
		}
		if asked.Order == Hessian {
			c.best.X, c.best.Objective = asked.X, t.Value+c.model.l1Term(asked.X)
		}
		return nil
	}
	c.best.X, c.best.Objective = o.X, o.Objective
	return &Conclusion{Ending: Certified}
}
