package newton

import "slices"

// Follower finds the optimum under one penalty after another, each from the one before.
//
// A Hessian serves for as long as steps by it shrink fast, so most requests are for a gradient alone. That proves
// nothing, and is good for about five digits of the objective's scale. Where the steps misbehave, a Solver takes over.
// Totals come to it without a ridge.
type Follower struct {
	model  Model
	survey survey
	// x is the last point that was kept, and at has its totals.
	x  []float64
	at Totals
	// summed has the totals of the last Hessian, which was asked for by hessian.
	hessian Request
	summed  Totals

	asked  Request
	solver Driver
	// answer is nil until the optimum is found. solved says that a solver vouches for the point that was asked for.
	answer []float64
	solved bool
	// steps counts those under this penalty, and age the penalties that the Hessian has served.
	steps, age int
	decrement  float64
}

const (
	followerTol = 1e-5
	// maxChordSteps and maxAge bound the steps for one penalty, and the penalties for one Hessian.
	maxChordSteps, maxAge = 10, 12
)

// NewFollower starts from that point. Aim must be called next.
func NewFollower(model Model, start []float64) *Follower {
	f := &Follower{model: model, x: start}
	f.survey.model = &f.model
	return f
}

// Aim sets the penalties.
func (f *Follower) Aim(l1, l2 float64) {
	m, slow := &f.model, f.steps > 2
	sameRidge := m.L2 == l2
	m.L1, m.L2, f.answer, f.steps = l1, l2, nil, 0
	if f.survey.latest == nil || f.faded() {
		f.solve()
		return
	}
	if !sameRidge {
		f.survey.latest = newQuadratic(m, f.hessian, f.withRidge(f.hessian, &f.summed))
	}
	f.age++
	f.step(slow || f.age >= maxAge)
}

// faded reports that a column has lost nearly all its curvature. An extreme cell's row is then leaving the fit, and steps look shorter than they are.
func (f *Follower) faded() bool {
	for j, scale := range f.survey.latest.plain {
		if scale < 1e-3*f.survey.first[j] && f.model.L2 == 0 {
			return true
		}
	}
	return false
}

func (f *Follower) solve() { f.solver = NewSolver(&f.model, f.x, nil, followerTol) }

// Answer is the optimum and the held-out loss there. It is nil while there is more to ask.
func (f *Follower) Answer() (x []float64, heldOut float64) { return f.answer, f.at.HeldOut }

// Next returns the request to send, while there is no Answer.
func (f *Follower) Next() Request {
	if f.solver != nil {
		f.asked = f.solver.Next(nil)
	}
	return f.asked
}

// Absorb takes the totals of that request. It returns a conclusion if no optimum can be found.
func (f *Follower) Absorb(t *Totals) *Conclusion {
	if f.solver != nil {
		return f.absorbSolving(t)
	}
	switch {
	case t.Overflow && f.solved:
		return f.model.stalled()
	case t.Overflow || !f.solved && f.objective(f.asked.X, t) > f.objective(f.x, &f.at):
		f.solve()
		return nil
	case f.asked.Order == Hessian:
		if _, again, _ := f.survey.take(f.asked, f.withRidge(f.asked, t)); again {
			f.asked = f.survey.request(f.asked.X, minSoftness)
			return nil
		}
		f.hessian, f.summed, f.age = f.asked, *t, 0
	}
	if f.x, f.at = f.asked.X, *t; f.solved {
		f.answer, f.solved = f.x, false
	} else {
		f.step(false)
	}
	return nil
}

func (f *Follower) absorbSolving(t *Totals) *Conclusion {
	end := f.solver.Absorb(f.withRidge(f.asked, t))
	// Where the objective is level, any of its optima will do.
	if end == nil || end.Ending != Certified && (end.Ending != Ambiguous || f.model.Loss.Kinked == nil) {
		return end
	}
	f.asked = Request{X: f.solver.Best().X}
	if dense, ok := f.solver.(*newtonSolver); ok {
		if f.survey.first == nil {
			f.survey.first = dense.survey.first
		}
		f.survey.precise, f.survey.basis = dense.survey.precise, dense.survey.basis
		f.asked = f.survey.request(f.asked.X, minSoftness)
	}
	f.solver, f.solved = nil, true
	return nil
}

// step finds that x is close enough, or asks for the next point.
func (f *Follower) step(refresh bool) {
	here := Request{X: f.x, Precise: f.hessian.Precise, Basis: f.hessian.Basis}
	n := f.survey.latest.minimise(f.x, f.withRidge(here, &f.at))
	shrinks := f.steps == 0 || n.decrement < f.decrement/4
	switch {
	case n.exact && n.decrement <= followerTol*f.model.pull(f.at.Value):
		f.answer = n.to
		return
	case !n.exact || f.steps >= maxChordSteps || !shrinks && f.asked.Order == Hessian:
		f.solve()
		return
	}
	if f.asked = here; refresh || !shrinks {
		f.asked = f.survey.request(n.to, minSoftness)
	}
	f.asked.X, f.steps, f.decrement = n.to, f.steps+1, n.decrement
}

func (f *Follower) objective(x []float64, t *Totals) float64 { return t.Value + f.model.penalty(x) }

func (f *Follower) withRidge(r Request, t *Totals) *Totals {
	out := *t
	if f.model.L2 > 0 {
		if out.Gradient = slices.Clone(t.Gradient); r.Order != Gradient {
			out.Curvature = slices.Clone(t.Curvature)
		}
		out.AddRidge(r, f.model.L2, f.model.Penalised)
	}
	return &out
}
