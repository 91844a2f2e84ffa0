package monitor

import (
	"fmt"
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/base/version"
	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
)

// Refusal is the agents' reason not to run on their input.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// Result describes the run by the outcomes so far. The only error is a Refusal.
func (m *Monitor) Result() (*result.Result, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	ruling := m.ruling()
	v := ruling.Verdict
	if v.Refused() {
		return nil, Refusal(v.Message)
	}
	r := &result.Result{
		Format: result.Format, Status: v.Status, Message: v.Message, Notes: slices.Clone(m.run.Notes),
		Method: m.run.Settings.Method, Masked: m.run.Settings.Mask, Rounds: v.Rounds, Rows: v.Rows, DroppedRows: v.Dropped,
		Features: []string{}, Coefficients: []float64{}, Agents: []result.Agent{}, Missing: m.run.NamesOf(m.missing(v)),
		Events: m.orderedEvents(), RelayedLinks: m.relayedLinks(), Schema: ruling.Schema, Settings: m.run.Settings, Version: version.String(),
	}
	if old := m.run.FirstReleaseProcesses(); old != "" {
		r.Notes = append(r.Notes, old+" ran the first release of peeropt, whose weaker stopping check may have been used: install this build everywhere")
	}
	if r.Schema != nil {
		r.Notes, r.Settings.Loss = append(r.Notes, r.Schema.Notes...), r.Schema.Loss
		if note := m.run.Family(r.Schema).Note; note != "" {
			r.Notes = append(r.Notes, note)
		}
		if v.Rows == 0 {
			r.Rows, r.DroppedRows = r.Schema.Rows, r.Schema.Dropped
		}
	}
	if r.Masked && !m.run.Auto() {
		r.Notes = append(r.Notes, "the masks hid only the network-wide sums: --method "+r.Method+" shows a site's own gradients to its neighbours, and only auto does not")
	}
	if v.Residual > 0 {
		r.Residual = &v.Residual
	}
	m.addAgents(r, v)
	m.addAnswer(r, v)
	return r, nil
}

// ruling is the outcome that speaks for the run. They differ only between the sides of a partition,
// and where agents stopped each on its own.
func (m *Monitor) ruling() (best *protocol.Outcome) {
	rank := func(o *protocol.Outcome) int {
		switch o.Verdict.Status {
		case result.Incomplete:
			return -len(o.Verdict.Missing) - len(m.agents)
		case result.Diverged:
			return 1 - len(o.Verdict.Missing)
		}
		return -len(o.Verdict.Missing)
	}
	for i := range m.agents {
		if o := m.agents[i].outcome; o != nil && (best == nil || rank(o) > rank(best)) {
			best = o
		}
	}
	if best != nil {
		return best
	}
	v := &fit.Verdict{Status: result.Incomplete, Message: fmt.Sprintf("no agent was heard from for %s: if they were only cut off from the coordinator, it does not know how they ended, so look at their logs", m.run.Patience())}
	for i := range m.agents {
		v.Missing, v.Rounds = append(v.Missing, i), max(v.Rounds, m.agents[i].status.Round)
	}
	return &protocol.Outcome{Verdict: v}
}

// missing narrows an incomplete run's list down to the cause: an agent that reported was only cut off by it.
func (m *Monitor) missing(v *fit.Verdict) []int {
	unheard := slices.DeleteFunc(slices.Clone(v.Missing), func(i int) bool { return m.agents[i].outcome != nil })
	if v.Status == result.Incomplete && len(unheard) > 0 {
		return unheard
	}
	return v.Missing
}

func (m *Monitor) addAgents(r *result.Result, v *fit.Verdict) {
	for i := range m.agents {
		o := m.agents[i].outcome
		if o == nil || v.Status != result.Incomplete && slices.Contains(v.Missing, i) {
			r.BytesSent += m.agents[i].status.BytesSent
			continue
		}
		a := result.Agent{
			Name: m.run.Names[i], PID: m.agents[i].pid, Rows: o.Rows, DroppedRows: o.Dropped,
			BytesSent: o.BytesSent, MissedMessages: o.Missed,
		}
		// An agent that was cut off as the run ended has not heard that it converged, and its iterate was not judged.
		if o.Verdict.Status == v.Status && m.features(r, len(o.X)) <= result.MaxListedFeatures {
			a.X = o.X
		}
		r.Agents = append(r.Agents, a)
		r.Exchanges, r.Seconds = max(r.Exchanges, o.Exchanges), max(r.Seconds, o.Seconds)
		r.BytesSent += o.BytesSent
	}
}

// features is how many of a point's coordinates are not the intercept.
func (m *Monitor) features(r *result.Result, dim int) int {
	if r.Schema != nil {
		return r.Schema.Width()
	}
	return dim
}

func (m *Monitor) addAnswer(r *result.Result, v *fit.Verdict) {
	if v.X == nil {
		return
	}
	if v.Residual > 0 || v.Objective != 0 {
		r.Objective = &v.Objective
	}
	if r.Schema == nil {
		r.Coefficients = v.X
		for j := range v.X {
			r.Features = append(r.Features, fmt.Sprint("x", j+1))
		}
		return
	}
	layout := result.NewLayout(r.Schema, len(v.X))
	order := layout.Order()
	if len(order) != len(v.X) {
		return
	}
	for _, j := range order {
		r.Features, r.Coefficients = append(r.Features, layout.Name(j)), append(r.Coefficients, v.X[j])
	}
	if last := len(order) - 1; layout.HasIntercept() {
		r.Features, r.Coefficients, r.Intercept = r.Features[:last], r.Coefficients[:last], &v.X[last]
	}
	for i, a := range r.Agents {
		if len(a.X) == len(order) {
			r.Agents[i].X = newton.Gather(a.X, order)
		}
	}
	addStatistics(r, v, m.run.Family(r.Schema), order)
}

// AddTrueError measures a built-in problem's agents against the optimum computed in one place.
func (m *Monitor) AddTrueError(r *result.Result) {
	if m.run.Source != config.BuiltIn || len(r.Coefficients) == 0 {
		return
	}
	missing := func(agent int) bool { return slices.Contains(r.Missing, m.run.Names[agent]) }
	optimum, err := m.run.Problem().Optimum(missing)
	if err != nil {
		r.Notes = append(r.Notes, "the central optimum could not be computed: "+err.Error())
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	worst := kernel.Distance(r.Coefficients, optimum)
	for i := range m.agents {
		if o := m.agents[i].outcome; o != nil && o.Verdict.Status == r.Status && len(o.X) == len(optimum) && !missing(i) {
			worst = max(worst, kernel.Distance(o.X, optimum))
		}
	}
	if norm := kernel.Norm(optimum); norm > 0 {
		worst /= norm
	}
	if !math.IsInf(worst, 0) {
		r.TrueError = &worst
	}
}
