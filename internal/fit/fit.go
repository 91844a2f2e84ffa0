// Package fit knows what to ask the agents, in what order, and what the totals mean: first the columns,
// then Newton's steps or the checks of a published method, then the verdict and the inference.
//
// A Fit is the sum.Party of one agent. It answers from that agent's own rows or cost, and
// while the agent leads, it also asks. It knows nothing of links, messages or clocks.
package fit

import (
	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/pkg/localcost"
)

// Rounds is the agent's progress, as a Fit needs it.
type Rounds interface {
	// Round counts from the start. MethodRound is the method's own count, which is negative during set-up.
	Round() int
	MethodRound() int
	// Limit is the method's round that nobody runs.
	Limit() int
	// FloodEnd is the first round before which news that is sent from the next round on has reached everyone by plan.
	FloodEnd() int
	// Gone lists the agents that were given up.
	Gone() []int
	// X is the method's iterate in its own coordinates, or nil while no method is running.
	X() []float64
	Health() Health
	// Replan says that a new plan holds, so the method must start again. It keeps its flows if keepFlows.
	Replan(keepFlows bool)
}

// Health is what went wrong in the rounds of some agent.
type Health struct {
	// Blown says that an iterate overflowed, and Damaged that an exchange of the method was missed.
	Blown, Damaged bool
}

// Fit is one agent's side of a fit.
type Fit struct {
	run    *setup.Run
	rounds Rounds
	site   site
	// metric is the latest, which may not be in use yet, or nil.
	metric *Metric
	// wave is the one that was last answered, and residual is the leader's latest estimate.
	wave     uint64
	residual float64
	leader   leader
	verdict  *Verdict
}

// New returns the fit of agent id.
func New(run *setup.Run, id int, input Input, rounds Rounds) *Fit {
	f := &Fit{run: run, rounds: rounds, site: site{run: run, id: id, input: input, rounds: rounds, rows: &design.Rows{}}}
	f.site.admit()
	f.site.announce()
	f.site.prepare(f.firstPlan())
	return f
}

// Plan is what the agents have agreed so far.
func (f *Fit) Plan() *Plan { return f.site.plan }

// View implements sum.Party.
func (f *Fit) View() uint64 { return f.site.plan.Rank }

// ConsiderPlan takes a neighbour's plan, which may be nil, if it outranks this agent's.
func (f *Fit) ConsiderPlan(p *Plan) {
	if p != nil && p.Rank > f.site.plan.Rank {
		f.adopt(p)
	}
}

func (f *Fit) adopt(p *Plan) {
	dim, moved := f.Dim(), f.site.metric != nil || p.revision() != f.site.plan.revision()
	f.metric = nil
	f.site.prepare(p)
	f.rounds.Replan(f.Dim() == dim && !moved)
}

// Resume takes up what a checkpoint held. x is in the coordinates of the metric, which may be nil.
func (f *Fit) Resume(p *Plan, metric *Metric, x []float64) {
	f.adopt(p)
	f.ConsiderMetric(metric)
	if f.site.metric = f.metric; len(x) == f.Dim() && len(x) > 0 {
		f.site.x = x
	}
}

// Shrink has the remaining agents share the penalty.
func (f *Fit) Shrink() { f.site.share(len(f.rounds.Gone())) }

// Dim is the length of an iterate, or 0 until the columns are agreed.
func (f *Fit) Dim() int { return f.site.model.Dim }

// Usable reports whether this agent has a cost under the present plan.
func (f *Fit) Usable() bool { return f.site.cost != nil && f.site.problem == nil }

// Task is what a method needs of a fit, in the method's coordinates.
type Task struct {
	Cost  localcost.Cost
	Start []float64
	L     float64
	// Prox is nil without --l1.
	Prox func(y []float64, step float64)
}

// Task needs a Usable fit.
func (f *Fit) Task() Task {
	cost, start := f.site.methodProblem()
	if f.site.x != nil {
		start = f.site.x
	}
	return Task{counted{cost, &f.site.gradients}, start, f.site.current().L, f.site.proximalMap()}
}

// State is the iterate as a checkpoint holds it, or nil.
func (f *Fit) State() []float64 { return f.site.state() }

// Estimate is this agent's iterate in the data's own units. It needs a Usable fit.
func (f *Fit) Estimate() []float64 { return f.site.model.ToUser(f.site.iterate()) }

// Residual is the leader's latest estimate of the relative error, or 0.
func (f *Fit) Residual() float64 { return f.residual }

// Moved is the relative length of auto's last step.
func (f *Fit) Moved() float64 { return f.site.moved }

// Rows counts the rows that this agent uses and drops, for the coordinator. Under masks both are 0.
func (f *Fit) Rows() (used, dropped int) {
	if f.run.Settings.Mask {
		return 0, 0
	}
	return f.site.rows.N, f.site.rows.Dropped
}
