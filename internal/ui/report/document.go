package report

import (
	"fmt"
	"html/template"
	"strings"

	"github.com/peeropt/peeropt/internal/base/atomicfile"
	"github.com/peeropt/peeropt/internal/run/result"
)

// The longest tables of report.html. result.json has the rest.
const (
	maxReportedCoefficients = 200
	maxReportedAgents       = 300
	maxReportedEvents       = 200
)

// document is what the "report.html" template shows.
type document struct {
	Style        template.CSS
	Verdict      verdict
	Notes        []string
	Facts        []fact
	Coefficients coefficientTable
	Paths        []pathPlot
	Chart        chart
	Graph        drawing
	Injected     []string
	Missing      []string
	Missed       string
	Events       []eventRow
	EventsNote   string
	Agents       []documentAgent
	AgentsNote   string
	HasRows      bool
	Command      string
	Version      string
}

type documentAgent struct {
	Name, Rows, Dropped, Sent, Missed string
	Missing                           bool
}

// WriteHTML stores report.html atomically: one page that needs no script and no other file.
// live is the run's last snapshot, which supplies the topology and the convergence history.
func WriteHTML(path string, r *result.Result, live result.Live) error {
	page, err := render("report.html", newDocument(r, live))
	if err != nil {
		return err
	}
	return atomicfile.Write(path, page, 0o666)
}

func newDocument(r *result.Result, live result.Live) document {
	d := document{
		Style:        template.CSS(styleSheet),
		Verdict:      judge(r.Status, r.Settings.Tol, len(r.Missing), r.Message),
		Facts:        append(runFacts(r), fitFacts(r)...),
		Coefficients: tabulate(r, maxReportedCoefficients),
		Paths:        plotPaths(r),
		Chart:        plot(live.Points, r.Settings.Tol),
		Graph:        draw(withHistory(live, r), new(layoutCache).placesFor(live), -1),
		Injected:     injectedFaults(r.Settings),
		Missing:      firstNames(r.Missing),
		Events:       eventRows(r.Events[:min(len(r.Events), maxReportedEvents)]),
		HasRows:      r.Rows > 0 && !r.Masked,
		Command:      ShellCommand(r.Command),
		Version:      printable(r.Version),
	}
	for _, note := range r.Notes {
		d.Notes = append(d.Notes, strings.Join(printableLines(note), " "))
	}
	if len(r.Events) > len(d.Events) {
		d.EventsNote = fmt.Sprintf("Showing the first %d of %s events. The rest are in result.json.", len(d.Events), grouped(len(r.Events)))
	}
	missed := 0
	for _, agent := range r.Agents {
		missed += agent.MissedMessages
	}
	if missed > 0 {
		d.Missed = counted(missed, "message")
	}
	d.Agents = documentAgents(r)
	switch {
	case len(d.Agents) < len(r.Agents):
		d.AgentsNote = fmt.Sprintf("Showing %d of %s agents. All are in result.json.", len(d.Agents), grouped(len(r.Agents)))
	case len(r.Agents) == 1 && len(live.Agents) > 1:
		d.AgentsNote = "This is one agent's own report, so it lists only that agent."
	}
	return d
}

func runFacts(r *result.Result) []fact {
	facts := []fact{{"method", printable(r.Method)}}
	if s := r.Settings; s.Problem != "" {
		facts = append(facts, fact{"built-in problem", printable(s.Problem)})
	} else if s.Loss != "" {
		model := printable(s.Loss)
		if stratified(s.Loss) {
			model += ", stratified by site"
		}
		if s.L1 > 0 {
			model += fmt.Sprintf(", l1 = %.6g", s.L1)
		}
		if s.L2 > 0 {
			model += fmt.Sprintf(", l2 = %.6g", s.L2)
		}
		facts = append(facts, fact{"loss", model})
	}
	return append(facts,
		fact{"agents", grouped(agentCount(r))}, fact{"rounds", grouped(r.Rounds)}, fact{"exchanges", grouped(r.Exchanges)},
		fact{"sent", byteSize(r.BytesSent)}, fact{"time", duration(r.Seconds)})
}

func documentAgents(r *result.Result) []documentAgent {
	missing := map[string]bool{}
	for _, name := range r.Missing {
		missing[name] = true
	}
	var rows []documentAgent
	for _, i := range urgentFirst(len(r.Agents), maxReportedAgents, func(i int) bool { return missing[r.Agents[i].Name] }) {
		a := r.Agents[i]
		rows = append(rows, documentAgent{
			Name: displayName(a.Name), Rows: grouped(a.Rows), Dropped: grouped(a.DroppedRows),
			Sent: byteSize(a.BytesSent), Missed: grouped(a.MissedMessages), Missing: missing[a.Name],
		})
	}
	return rows
}
