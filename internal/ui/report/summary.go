package report

import (
	"fmt"
	"io"
	"strings"

	"github.com/peeropt/peeropt/internal/run/result"
)

const maxPrintedCoefficients = 40

// Summary prints the outcome of a run for a terminal. Only a run that succeeded shows coefficients.
func Summary(w io.Writer, r *result.Result) {
	var out strings.Builder
	fmt.Fprintf(&out, "%s after %s: %s, %s sent, %s\n", statusWords(r), counted(r.Rounds, "round"),
		counted(r.Exchanges, "exchange"), byteSize(r.BytesSent), duration(r.Seconds))
	writeProse(&out, "", r.Message)
	for _, note := range r.Notes {
		writeProse(&out, "note: ", note)
	}

	fmt.Fprintf(&out, "\nmethod: %s, on %s\n", printable(r.Method), counted(agentCount(r), "agent"))
	if len(r.Missing) > 0 {
		fmt.Fprintf(&out, "missing agents: %s\n", strings.Join(firstNames(r.Missing), ", "))
	}
	if len(r.RelayedLinks) > 0 {
		fmt.Fprintf(&out, "relayed links: %s\n", grouped(len(r.RelayedLinks)))
	}
	for _, f := range fitFacts(r) {
		fmt.Fprintf(&out, "%s: %s\n", f.Label, f.Value)
	}

	table := tabulate(r, maxPrintedCoefficients)
	if len(table.Rows) > 0 {
		fmt.Fprintf(&out, "\n%s\n", table.Title)
		writeAligned(&out, table.cells())
	}
	if ratios := table.Ratios; len(ratios.Rows) > 0 {
		fmt.Fprintf(&out, "\n%s\n", ratios.Title)
		writeAligned(&out, ratios.cells())
	}
	if len(table.Notes) > 0 {
		fmt.Fprintf(&out, "\n%s\n", strings.Join(table.Notes, "\n"))
	}
	_, _ = io.WriteString(w, out.String()) // a closed pipe must not change the run's exit code
}

// statusWords starts with the status of result.json, for those who search the output.
func statusWords(r *result.Result) string {
	switch {
	case r.Status != result.MaxRounds:
		return printable(string(r.Status))
	case r.Succeeded():
		return "max_rounds (as asked by --tol 0)"
	}
	return "max_rounds (no answer)"
}

// writeProse indents later lines, so that a newline in a quoted name cannot forge a line of the summary.
func writeProse(out *strings.Builder, prefix, text string) {
	if text != "" {
		fmt.Fprintf(out, "%s%s\n", prefix, strings.Join(printableLines(text), "\n  "))
	}
}

func (t coefficientTable) cells() [][]string {
	rows := [][]string{{"feature", "estimate", "std error", "p-value", "95% low", "95% high"}}
	for _, c := range t.Rows {
		rows = append(rows, []string{c.Name, c.Estimate, c.StdError, c.PValue, c.Low, c.High})
	}
	if !t.Inference {
		for i := range rows {
			rows[i] = rows[i][:2]
		}
	}
	return rows
}

// writeAligned sets the first column flush left and the others flush right.
// text/tabwriter would misjudge wide and combining characters.
func writeAligned(out *strings.Builder, rows [][]string) {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], columns(cell))
		}
	}
	for _, row := range rows {
		for i, cell := range row {
			padding := strings.Repeat(" ", widths[i]-columns(cell))
			if i == 0 {
				out.WriteString("  " + cell + padding)
			} else {
				out.WriteString("  " + padding + cell)
			}
		}
		out.WriteByte('\n')
	}
}
