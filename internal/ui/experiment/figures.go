package experiment

import (
	"cmp"
	"slices"
	"strings"
)

// A Figure is a grid of panels with one legend. Lines with the same label look alike.
type Figure struct {
	// Name is the file's, without an extension.
	Name   string
	Title  string
	Panels []Panel
}

// A Panel has a logarithmic y axis.
type Panel struct {
	Title, XLabel, YLabel string
	LogX                  bool
	// Marked lines join separate measurements, and show each of them. Such panels share a y axis.
	Marked bool
	Lines  []Line
}

// A Line has a gap wherever Y is infinite.
type Line struct {
	Label string
	X, Y  []float64
}

// errorPanel shows each cell's error against its work, all on one instance: the first cell's median seed.
func errorPanel(title string, cells []*cell, a axis, label func(*cell) string) Panel {
	panel := Panel{Title: title, XLabel: a.name, YLabel: cells[0].goal.measure.name}
	seed, shortest, longest := slices.Index(cells[0].trials, cells[0].typical(a)), 0, 0
	for _, c := range cells {
		t, line := c.trials[seed], Line{Label: label(c)}
		for _, p := range t.trace {
			line.X, line.Y = append(line.X, float64(a.of(p))), append(line.Y, p.err)
		}
		panel.Lines = append(panel.Lines, line)
		if work := a.of(t.last()); t.status == reached {
			shortest = min(cmp.Or(shortest, work), work)
		}
		longest = max(longest, a.of(t.last()))
	}
	// On a linear axis the fast methods would vanish beside the slow ones.
	panel.LogX = longest > 20*shortest
	return panel
}

// stepPanel shows each label's median rounds against --step-max, for the steps that are multiples of 1/L or for the others.
func stepPanel(title string, cells []*cell, overL bool) Panel {
	panel := Panel{Title: title, XLabel: "step-max", YLabel: "rounds to " + strings.Replace(exact(cells[0].goal.accuracy), "e-0", "e-", 1), LogX: true, Marked: true}
	if overL {
		panel.XLabel += " × L"
	}
	for _, same := range split(cells, byLabel) {
		line := Line{Label: same[0].label}
		for _, c := range same {
			if step := c.typical(rounds).settings.StepMax; step.Value > 0 && step.OverL == overL {
				line.X, line.Y = append(line.X, step.Value), append(line.Y, c.cost(rounds))
			}
		}
		if line.X != nil {
			panel.Lines = append(panel.Lines, line)
		}
	}
	return panel
}
