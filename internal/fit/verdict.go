package fit

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/run/result"
)

// Verdict is nil until this agent knows how the run ends.
func (f *Fit) Verdict() *Verdict { return f.verdict }

// Finished implements sum.Party.
func (f *Fit) Finished() bool { return f.verdict != nil }

// Accept takes another agent's verdict in place of any other. With nil, this agent may reach one anew.
func (f *Fit) Accept(v *Verdict) { f.verdict = v }

// OwnAnswer is this agent's own answer under the verdict, in the data's units, or nil.
func (f *Fit) OwnAnswer() (x []float64) {
	s, v := &f.site, f.verdict
	switch {
	case s.judged != nil && s.judgedIn == v.Wave:
		x = s.model.ToUser(s.judged)
	case f.run.Auto() && v.X != nil:
		x = v.X
	case s.cost != nil && v.Status != result.Diverged:
		x = f.Estimate()
	}
	// An agent that restarted during the last wave answered it twice, and the answer that counted is gone.
	if v.Status == result.Converged && !(len(x) == len(v.X) && kernel.Distance(x, v.X) <= 3*f.run.Settings.Tol*kernel.Norm(v.X)) {
		x = v.X
	}
	if v.Status == result.Converged && s.model.L1 > 0 {
		x = slices.Clone(x)
		for j, coefficient := range v.X {
			if coefficient == 0 {
				x[j] = 0
			}
		}
	}
	if !Sound(x) {
		x = nil
	}
	return x
}

// decide makes v the verdict. With all agents there it spreads over the planned links, and all stop in the same round.
func (f *Fit) decide(v *Verdict) {
	if f.verdict != nil {
		return
	}
	v.Rounds = min(max(f.rounds.MethodRound()+1, 0), f.rounds.Limit())
	v.Missing = slices.Compact(slices.Sorted(slices.Values(slices.Concat(v.Missing, f.rounds.Gone()))))
	v.Residual = f.residual
	if v.Stop = f.rounds.Round() + 1; len(v.Missing) == 0 && v.Status != result.Incomplete {
		v.Stop = f.rounds.FloodEnd()
	}
	v.Rows, v.Dropped = f.leader.last.Rows, f.leader.last.Dropped
	f.verdict = v
}

// Refuse ends the run on bad input.
func (f *Fit) Refuse(message string) { f.decide(&Verdict{Message: message}) }

// Abandon ends the run without an answer.
func (f *Fit) Abandon(missing []int, message string) {
	f.decide(&Verdict{Status: result.Incomplete, Message: message, Missing: missing})
}

func (f *Fit) diverge(reason string) {
	f.decide(&Verdict{Status: result.Diverged, Message: cmp.Or(reason, f.stepAdvice())})
}

// conclude ends the run with the leader's best estimate.
func (f *Fit) conclude(status result.Status, message string) {
	v := &Verdict{Status: status, Message: message, Wave: f.wave}
	if driver := f.leader.driver; driver != nil && driver.Best().X != nil {
		v.X, v.Objective = f.site.model.ToUser(driver.Best().X), driver.Best().Objective
		if status == result.Converged {
			f.addInference(v, driver)
		}
	}
	if choice := f.site.plan.Choice; choice != nil {
		v.Statistics = cmp.Or(v.Statistics, &result.Statistics{})
		v.Statistics.Penalty, v.Statistics.Path, v.Note = choice.Penalty, choice.Path, strings.Join(choice.Notes, "\n")
	}
	if !Sound(v.X) {
		f.diverge("")
		return
	}
	f.decide(v)
}

func (f *Fit) addInference(v *Verdict, driver newton.Driver) {
	m, in := &f.site.model, driver.Inference()
	if Sound(in.StdErrors) {
		if v.StdErrors = in.StdErrors; Sound(in.Covariance) {
			v.Covariance = in.Covariance
		}
	}
	switch {
	case m.Loss == nil:
	case m.CanRefine:
		v.Statistics = new(m.Statistics(driver.Best(), in, f.leader.last.Totals.Tally))
		for _, j := range f.site.plan.Aliased {
			v.Statistics.Aliased = append(v.Statistics.Aliased, f.site.plan.Schema.Features()[j])
		}
	case m.Unpenalised():
		in.Notes = append(in.Notes, "there is no log-likelihood, deviance, AIC or covariance, because the first release cannot give them")
	}
	v.Note = strings.Join(in.Notes, "\n")
}

func (f *Fit) convergedMessage() string {
	message := fmt.Sprintf("every agent is within the tolerance of %g of the optimum", f.run.Settings.Tol)
	if len(f.rounds.Gone()) > 0 {
		message += " of the agents that remain, without " + f.run.List(f.rounds.Gone())
	}
	return message
}

func (f *Fit) concludeAtLimit() {
	settings := &f.run.Settings
	switch {
	case f.site.validating():
		f.conclude(result.MaxRounds, fmt.Sprintf("%d rounds were too few for cross-validation to choose a penalty: raise --rounds", f.rounds.Limit()))
	case settings.Tol == 0:
		f.conclude(result.MaxRounds, fmt.Sprintf("ran the %d rounds that were asked for; --tol 0 makes no claim of convergence", settings.Rounds))
	case f.leader.last.Damaged && !f.run.Recovers():
		f.Abandon(nil, fmt.Sprintf("messages were lost, which --method %s does not make up for, and it did not reach --tol: use auto, or unified on an undirected graph and push-diging on a directed one", settings.Method))
	default:
		f.conclude(result.MaxRounds, f.limitAdvice())
	}
}
