package experiment

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/peeropt/peeropt/internal/base/atomicfile"
	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/pkg/stepsize"
)

// A Report is what a study found.
type Report struct {
	Figures []Figure

	// setting says what was run, and notes qualify the tables. Each element is a paragraph.
	setting, notes []string
	tables         []table
	claims         []claim
	cells          []*cell
}

// A table's first row is its header.
type table [][]string

// A claim is a statement of a paper, beside what was measured.
type claim struct {
	paper, measured string
	// held says for each case of the claim whether it was seen.
	held []bool
}

func (c claim) verdict() string {
	switch {
	case !slices.Contains(c.held, true):
		return "not reproduced"
	case slices.Contains(c.held, false):
		return "partly reproduced"
	default:
		return "reproduced"
	}
}

// Print writes the report for a terminal.
func (r *Report) Print(w io.Writer) error {
	var blocks []string
	for _, paragraph := range r.setting {
		blocks = append(blocks, wrap("", paragraph))
	}
	for _, t := range r.tables {
		blocks = append(blocks, t.String())
	}
	for _, note := range r.notes {
		blocks = append(blocks, wrap("", note))
	}
	for _, c := range r.claims {
		blocks = append(blocks, wrap("Paper:    ", c.paper)+wrap("Measured: ", c.measured)+wrap("Verdict:  ", c.verdict()))
	}
	_, err := io.WriteString(w, strings.Join(blocks, "\n"))
	return err
}

func (t table) String() string {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range t {
		fmt.Fprintln(w, strings.Join(row, "\t"))
	}
	w.Flush()
	return text.String()
}

// wrap breaks text into lines that follow, or are indented as far as, the prefix.
func wrap(prefix, text string) string {
	const width = 100
	var lines string
	line := prefix
	for k, word := range strings.Fields(text) {
		if k > 0 && len(line)+1+len(word) > width {
			lines, line = lines+line+"\n", strings.Repeat(" ", len(prefix))
		} else if k > 0 {
			line += " "
		}
		line += word
	}
	return lines + line + "\n"
}

// WriteCSV writes runs.csv, with a row for each run, and curves.csv, with the error of each run by round.
func (r *Report) WriteCSV(dir string) error {
	runs := table{{
		"run", "group", "label", "problem", "agents", "graph", "drop", "weights", "method", "step", "step_max", "b_matrix", "b_scale", "inner",
		"seed", "status", "rounds", "exchanges", "error", "bytes", "gradients", "seconds",
	}}
	curves := table{{"run", "round", "exchanges", "error"}}
	for _, c := range r.cells {
		for _, t := range c.trials {
			s, id := &t.settings, strconv.Itoa(len(runs))
			scale, inner := "", ""
			if s.BScale != nil {
				scale = exact(*s.BScale)
			}
			if s.Inner != 0 {
				inner = strconv.Itoa(s.Inner)
			}
			runs = append(runs, slices.Concat([]string{
				id, c.group, datafile.CSVText(c.label), s.Problem, strconv.Itoa(s.Agents), datafile.CSVText(s.Graph), exact(*s.Drop), s.Weights,
				s.Method, s.Step, s.StepMax.String(), s.BMatrix, scale, inner, strconv.FormatUint(s.Seed, 10), string(t.status),
			}, t.last().fields(), []string{count(t.work.Bytes), count(t.work.Gradients), exact(t.work.Seconds)}))
			for _, p := range t.trace {
				curves = append(curves, append([]string{id}, p.fields()...))
			}
		}
	}
	if err := runs.save(filepath.Join(dir, "runs.csv")); err != nil {
		return err
	}
	return curves.save(filepath.Join(dir, "curves.csv"))
}

func (p point) fields() []string {
	fields := []string{strconv.Itoa(p.round), strconv.Itoa(p.exchanges), ""}
	if kernel.Finite(p.err) {
		fields[2] = strconv.FormatFloat(p.err, 'g', 6, 64)
	}
	return fields
}

func (t table) save(path string) error {
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll(t); err != nil {
		return err
	}
	return atomicfile.Write(path, text.Bytes(), 0o666)
}

func exact(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

// count writes rounds or exchanges, with a dash for an accuracy that was not reached.
func count(v float64) string {
	if !kernel.Finite(v) {
		return "-"
	}
	return strconv.FormatFloat(v, 'f', 0, 64)
}

// spread writes the median of counts, and their range if there is one.
func spread(values []float64) string {
	low, high := slices.Min(values), slices.Max(values)
	switch {
	case low == high:
		return count(low)
	case !kernel.Finite(high):
		return fmt.Sprintf("%s (%s or more)", count(median(values)), count(low))
	default:
		return fmt.Sprintf("%s (%s to %s)", count(median(values)), count(low), count(high))
	}
}

// summary has a row for each cell. groups heads the column of their groups.
func summary(groups string, cells []*cell) table {
	t := table{{groups, "method", "step-max", "reached", "rounds", "exchanges", "last error", "other runs"}}
	for _, c := range cells {
		endings := map[string]int{}
		for _, trial := range c.trials {
			endings[string(trial.status)]++
		}
		var others []string
		for _, status := range []string{"max_rounds", "diverged", "incomplete"} {
			if endings[status] > 0 {
				others = append(others, fmt.Sprint(endings[status], " ", status))
			}
		}
		t = append(t, []string{
			c.group, c.label, c.stepText(), fmt.Sprintf("%d/%d", endings[string(reached)], len(c.trials)),
			spread(c.costs(rounds)), count(c.cost(exchanges)), fmt.Sprintf("%.1e", c.typical(rounds).last().err), orDash(strings.Join(others, ", ")),
		})
	}
	return t
}

func orDash(text string) string { return cmp.Or(text, "-") }

// stepText is the cell's --step-max. A default can differ between the seeds' graphs.
func (c *cell) stepText() string {
	values := c.each(func(t *trial) float64 { return t.settings.StepMax.Value })
	step := c.trials[0].settings.StepMax
	if step.Value = slices.Max(values); slices.Min(values) < step.Value {
		return fmt.Sprintf("%.4g to %s", slices.Min(values), shortStep(step))
	}
	return orDash(shortStep(step))
}

func shortStep(step stepsize.Step) string {
	step.Value, _ = strconv.ParseFloat(fmt.Sprintf("%.4g", step.Value), 64)
	return step.String()
}
