package report

import (
	"fmt"
	"slices"

	"github.com/peeropt/peeropt/internal/run/result"
)

// tone picks a verdict's colour and symbol in the style sheet.
type tone string

const (
	toneGood    tone = "good"
	toneNeutral tone = "neutral"
	toneBad     tone = "bad"
)

// verdict is the banner at the top of both pages.
type verdict struct {
	Tone     tone
	Headline string
	Meaning  string
	Message  []string
}

// judge puts a status into plain words. missing counts the agents that were given up.
func judge(status result.Status, tol float64, missing int, message string) verdict {
	v := verdict{Tone: toneBad, Message: printableLines(message)}
	switch {
	case status == result.Converged && missing > 0:
		v.Tone, v.Headline = toneNeutral, "Converged without "+counted(missing, "agent")
		v.Meaning = "The remaining agents agree on the optimum of their own data. It leaves out the data of those that were given up."
	case status == result.Converged:
		v.Tone, v.Headline, v.Message = toneGood, "Converged", nil // the message would only repeat the meaning
		v.Meaning = fmt.Sprintf("Every agent reached the shared optimum, at a tolerance of %g.", tol)
	case status == result.MaxRounds && tol == 0:
		v.Tone, v.Headline = toneNeutral, "Ran the requested rounds"
		v.Meaning = "With --tol 0 the agents run a fixed number of rounds and make no claim about accuracy."
	case status == result.MaxRounds:
		v.Headline = "Did not converge"
		v.Meaning = fmt.Sprintf("The agents stopped before they reached the tolerance of %g. This run has no answer.", tol)
	case status == result.Diverged:
		v.Headline = "Diverged"
		v.Meaning = "The agents moved away from a solution instead of settling on one. This run has no answer."
	case status == result.Unknown:
		v.Tone, v.Headline = toneNeutral, "Outcome unknown"
		v.Meaning = "The coordinator did not see the run end. If there is an answer, the agents have it."
	default:
		v.Headline = "Incomplete"
		v.Meaning = "The run was cut short before the agents could finish together. This run has no answer."
	}
	return v
}

// fact is one labelled figure.
type fact struct{ Label, Value string }

// fitFacts says what was fitted and how well, for the terminal and the report.
func fitFacts(r *result.Result) []fact {
	var facts []fact
	if r.Rows > 0 || r.DroppedRows > 0 {
		rows := grouped(r.Rows)
		if r.DroppedRows > 0 {
			rows += " (" + grouped(r.DroppedRows) + " more dropped)"
		}
		facts = append(facts, fact{"rows", rows})
	}
	when := ""
	if !r.Succeeded() {
		when = " when stopped"
	}
	if r.Objective != nil {
		facts = append(facts, fact{"objective" + when, fmt.Sprintf("%.10g", *r.Objective)})
	}
	if r.Residual != nil && *r.Residual > 0 {
		facts = append(facts, fact{"residual" + when, distance(*r.Residual)})
	}
	if r.TrueError != nil {
		facts = append(facts, fact{"distance from the centrally computed optimum", distance(*r.TrueError)})
	}
	return append(facts, statisticFacts(r)...)
}

func statisticFacts(r *result.Result) (facts []fact) {
	add := func(label string, v *float64) {
		if v != nil {
			facts = append(facts, fact{label, significant(*v, 8)})
		}
	}
	if stratified(r.Settings.Loss) {
		add("stratified partial log-likelihood", r.LogLikelihood)
	} else {
		add("log-likelihood", r.LogLikelihood)
	}
	add("deviance", r.Deviance)
	if add("AIC", r.AIC); r.Theta > 0 {
		add("theta", &r.Theta)
	}
	if at := slices.IndexFunc(r.Path, func(p result.PathPoint) bool { return p.Penalty == r.Penalty }); at >= 0 {
		facts = append(facts, fact{"cross-validated " + printable(r.Settings.CV), fmt.Sprintf("%s, the best of %d", significant(r.Penalty, 6), len(r.Path))},
			fact{"held-out deviance for each row", significant(r.Path[at].Deviance, 6)})
	}
	return facts
}

// agentCount is the size of the cluster. An agent's own result lists only that agent.
func agentCount(r *result.Result) int { return max(r.Settings.Agents, len(r.Agents)) }
