package experiment

import (
	"context"
	"math"
	"math/bits"

	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/process/sim"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// The endings of a trial that a run does not have.
const (
	reached result.Status = "reached"
	stalled result.Status = "stalled"
)

// blowUp is the growth of the error, from the first round, that counts as divergence.
const blowUp = 1e9

// A goal says how a trial is measured and when it ends.
type goal struct {
	measure  measure
	accuracy float64
	// exchanges, if not 0, ends the trial after so many.
	exchanges int
	// patience, if not 0, ends it after so many rounds without a new lowest error.
	patience int
}

// A point is the true error once every agent has finished a round.
type point struct {
	round, exchanges int
	err              float64
}

// A trial is one simulated run.
type trial struct {
	// settings have their defaults filled in.
	settings config.Settings
	status   result.Status
	// trace has every round up to 128, then 64 in each doubling, and the last.
	trace []point
	// work is that of the whole run, with its set-up and checks.
	work sim.Work
}

func (t *trial) last() point {
	if len(t.trace) == 0 {
		return point{err: math.Inf(1)}
	}
	return t.trace[len(t.trace)-1]
}

// An axis is a way to count a trial's work.
type axis struct {
	name string
	of   func(point) int
}

var (
	rounds    = axis{"rounds", func(p point) int { return p.round }}
	exchanges = axis{"exchanges", func(p point) int { return p.exchanges }}
)

// cost is the work that the accuracy took, which is infinite if it was not reached.
func (t *trial) cost(a axis) float64 {
	if t.status != reached {
		return math.Inf(1)
	}
	return float64(a.of(t.last()))
}

// settling is the work after which the trace stays within an accuracy. It is infinite
// unless that covers the last fifth of the work, since a swinging error can end in a dip.
func (t *trial) settling(a axis, accuracy float64) float64 {
	work := math.Inf(1)
	for k := len(t.trace) - 1; k >= 0 && t.trace[k].err <= accuracy; k-- {
		work = float64(a.of(t.trace[k]))
	}
	if work > 0.8*float64(a.of(t.last())) {
		return math.Inf(1)
	}
	return work
}

func kept(round int) bool { return round%(1<<max(bits.Len(uint(round))-7, 0)) == 0 }

// recorder puts together the agents' errors, which arrive some rounds apart.
type recorder struct {
	goal
	trial          *trial
	errorOf        func(x []float64) float64
	agents         int
	open           map[int]tally
	latest, lowest point
	stop           func()
}

type tally struct {
	point
	agents int
}

func (r *recorder) stepped(_, round, exchanges int, x []float64) {
	if r.trial.status != "" || r.measure.costly && !kept(round) {
		return
	}
	t := r.open[round]
	t.round, t.exchanges, t.agents = round, max(t.exchanges, exchanges), t.agents+1
	if err := r.errorOf(x); r.measure.mean {
		t.err += err / float64(r.agents)
	} else {
		t.err = max(t.err, err)
	}
	if r.open[round] = t; t.agents < r.agents {
		return
	}
	// An agent that fell behind skips rounds, and those never fill up.
	for skipped := range r.open {
		if skipped <= round {
			delete(r.open, skipped)
		}
	}
	r.record(t.point)
}

func (r *recorder) record(p point) {
	t := r.trial
	if r.lowest.round == 0 || p.err < r.lowest.err {
		r.lowest = p
	}
	switch {
	case math.IsNaN(p.err) || math.IsInf(p.err, 0):
		t.status = result.Diverged
		r.stop()
		return
	case p.err <= r.accuracy:
		t.status = reached
	case len(t.trace) > 0 && p.err > blowUp*t.trace[0].err:
		t.status = result.Diverged
	case r.patience > 0 && p.round-r.lowest.round >= r.patience:
		t.status = stalled
	case r.exchanges > 0 && p.exchanges >= r.exchanges:
		t.status = result.MaxRounds
	}
	if r.latest = p; kept(p.round) {
		t.trace = append(t.trace, p)
	}
	if t.status != "" {
		r.stop()
	}
}

// simulate runs until the goal is met, the run diverges or its rounds are spent. The run must have --tol 0.
func simulate(ctx context.Context, run *setup.Run, inputs []fit.Input, optimum []float64, g goal) (*trial, error) {
	running, stop := context.WithCancel(ctx)
	defer stop()
	t := &trial{settings: run.Settings}
	r := &recorder{goal: g, trial: t, errorOf: g.measure.of(run, optimum), agents: len(run.Names), open: map[int]tally{}, stop: stop}
	cluster := sim.New(run, inputs)
	cluster.Stepped = r.stepped
	err := cluster.Run(running)
	t.work = cluster.Work()
	if r.latest.round > t.last().round {
		t.trace = append(t.trace, r.latest)
	}
	if t.status != "" {
		return t, ctx.Err()
	}
	if err != nil {
		return nil, err
	}
	ended, err := cluster.Monitor.Result()
	if err != nil {
		return nil, err
	}
	t.status = ended.Status
	return t, nil
}
