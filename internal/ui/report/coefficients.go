package report

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/internal/run/result"
)

// coefficientTable is the answer of a run, formatted. It has no Rows if there is no answer.
type coefficientTable struct {
	Title     string
	Inference bool // whether Rows have standard errors, p-values and intervals
	Rows      []coefficient
	Notes     []string
	Ratios    ratioTable
}

type coefficient struct {
	Name, Estimate, StdError, PValue, Low, High string
	// Mark is nil for a row with nothing to draw.
	Mark *mark
}

// mark places an estimate and its interval, in percent of a strip with zero at 50.
type mark struct{ Low, At, High string }

// tabulate lists the coefficients in their own order or, above limit, the largest ones first.
func tabulate(r *result.Result, limit int) coefficientTable {
	table := coefficientTable{Title: "Coefficients"}
	if !r.Succeeded() {
		if len(r.Coefficients) > 0 {
			table.Notes = []string{"No coefficients are shown, because the run did not reach the optimum. The values in result.json are only where it stopped."}
		}
		return table
	}
	if stratified(r.Settings.Loss) {
		table.Title += ", stratified by site"
	}
	if r.Status != result.Converged {
		table.Title += " after " + counted(r.Rounds, "round") + " (accuracy not checked)"
	}
	features, terms := len(r.Coefficients), len(r.Coefficients)
	if r.Intercept != nil {
		terms++
	}
	table.Inference = len(r.StdErrors) == terms

	shown := largest(r.Coefficients, limit)
	if features <= limit {
		slices.Sort(shown)
	} else {
		shown = slices.DeleteFunc(shown, func(j int) bool { return r.Coefficients[j] == 0 })
		table.Notes = append(table.Notes, fmt.Sprintf("Showing the %d largest of %s coefficients, by absolute value. All are in result.json in the --out folder.", len(shown), grouped(features)))
	}
	table.Ratios = tabulateRatios(r, shown)
	scale := 0.0
	for _, j := range shown {
		scale = max(scale, math.Abs(r.Coefficients[j]))
	}
	for _, j := range shown {
		name := strconv.Itoa(j + 1)
		if j < len(r.Features) {
			name = displayName(r.Features[j])
		}
		table.Rows = append(table.Rows, formatTerm(r, j, name, r.Coefficients[j], scale))
	}
	if r.Intercept != nil {
		// The intercept has other units than the slopes, so it stays off their scale.
		table.Rows = append(table.Rows, formatTerm(r, features, "(intercept)", *r.Intercept, 0))
	}
	if table.Inference && r.Clusters > 0 {
		table.Notes = append(table.Notes, "The standard errors are robust, over "+counted(r.Clusters, "cluster")+".")
	} else if table.Inference && r.Settings.Robust() {
		table.Notes = append(table.Notes, "The standard errors are robust (HC0).")
	}
	if r.Settings.L1 > 0 && features > 0 {
		table.Notes = append(table.Notes, fmt.Sprintf("Exactly zero under --l1: %s of %s.", grouped(zeros(r.Coefficients)), counted(features, "coefficient")))
	}
	return table
}

func stratified(name string) bool {
	family := loss.Named(name, loss.Params{})
	return family != nil && family.ShiftFree()
}

// formatTerm formats term j. A term with an interval is drawn to its own scale, others to the given one.
func formatTerm(r *result.Result, j int, name string, estimate, scale float64) coefficient {
	row := coefficient{Name: name, Estimate: significant(estimate, 6)}
	if j < len(r.StdErrors) && math.IsNaN(r.StdErrors[j]) {
		row.StdError = "not estimable"
		return row
	}
	if j < len(r.StdErrors) {
		row.StdError = significant(r.StdErrors[j], 4)
	}
	if j < len(r.PValues) {
		if row.PValue = significant(r.PValues[j], 3); r.PValues[j] < 1e-16 {
			row.PValue = "<1e-16"
		}
	}
	low, high := min(estimate, 0), max(estimate, 0)
	if j < len(r.Intervals) && len(r.Intervals[j]) == 2 {
		low, high = r.Intervals[j][0], r.Intervals[j][1]
		row.Low, row.High = significant(low, 6), significant(high, 6)
		scale = max(math.Abs(low), math.Abs(high))
	}
	if scale > 0 && kernel.Finite(scale) {
		place := func(v float64) string { return fmt.Sprintf("%.1f%%", 50+47*v/scale) }
		row.Mark = &mark{place(low), place(estimate), place(high)}
	}
	return row
}

func significant(value float64, digits int) string {
	if value == 0 {
		return "0" // also for -0, which soft-thresholding produces
	}
	return strconv.FormatFloat(value, 'g', digits, 64)
}

// largest returns the indices of the limit largest magnitudes, in falling order, in one pass.
func largest(values []float64, limit int) []int {
	top := make([]int, 0, limit+1)
	for j, value := range values {
		size := math.Abs(value)
		if len(top) == limit && size <= math.Abs(values[top[limit-1]]) {
			continue
		}
		at := sort.Search(len(top), func(i int) bool { return math.Abs(values[top[i]]) < size })
		top = slices.Insert(top, at, j)
		top = top[:min(limit, len(top))]
	}
	return top
}

func zeros(values []float64) int {
	count := 0
	for _, value := range values {
		if value == 0 {
			count++
		}
	}
	return count
}
