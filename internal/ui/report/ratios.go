package report

import (
	"fmt"
	"math"
	"strings"

	"github.com/peeropt/peeropt/internal/run/result"
)

// ratioTable has a fit's odds, rate or hazard ratios. It has no Rows if the fit has none.
type ratioTable struct {
	Title string
	Rows  []ratio
	// Ticks mark the forest plot's one log scale, on which No is the place of 1.
	Ticks []tick
	No    string
}

type ratio struct {
	Name, Value, Low, High string
	// Mark is nil if there is no estimate. Cut says that the interval leaves the scale.
	Mark *mark
	Cut  bool
}

// maxLogRatio bounds the forest plot's scale, so that one vague estimate cannot squeeze all others.
const maxLogRatio = 3 * math.Ln10

// tabulateRatios has a row for each of those coefficients but the intercepts, whose exponentials are no ratios.
func tabulateRatios(r *result.Result, shown []int) (table ratioTable) {
	if r.RatioKind == "" || len(r.Intervals) < len(r.Coefficients) || len(r.Features) != len(r.Coefficients) {
		return table
	}
	table.Title = strings.ToUpper(r.RatioKind[:1]) + printable(r.RatioKind[1:]) + " ratios"
	if r.Schema != nil && len(r.Schema.Label.Classes) > 0 {
		table.Title += ", against " + displayName(r.Schema.Label.Classes[0])
	}
	var slopes []int
	isIntercept, low, high := interceptsOf(r), -0.1, 0.1
	for _, j := range shown {
		if interval := r.Intervals[j]; !isIntercept(j) && len(interval) == 2 {
			if slopes = append(slopes, j); !math.IsNaN(interval[0]) {
				low, high = min(low, interval[0]), max(high, interval[1])
			}
		}
	}
	low, high = max(low, -maxLogRatio), min(high, maxLogRatio)
	share := func(v float64) float64 { return 0.03 + 0.94*(min(max(v, low), high)-low)/(high-low) }
	place := func(v float64) string { return tickAt(share(v), "").At }
	for _, j := range slopes {
		row, estimate, interval := ratio{Name: displayName(r.Features[j]), Value: "not estimable"}, r.Coefficients[j], r.Intervals[j]
		if !math.IsNaN(interval[0]) {
			spell := exponentials(max(math.Abs(interval[0]), math.Abs(interval[1])))
			row.Value, row.Low, row.High = spell(estimate), spell(interval[0]), spell(interval[1])
			row.Mark, row.Cut = &mark{place(interval[0]), place(estimate), place(interval[1])}, interval[0] < low || interval[1] > high
		}
		table.Rows = append(table.Rows, row)
	}
	for _, v := range ratioTicks(low, high) {
		table.Ticks = append(table.Ticks, tickAt(share(math.Log(v)), significant(v, 4)))
	}
	table.No = place(0)
	return table
}

// interceptsOf tells which coefficients are a multinomial fit's intercepts.
func interceptsOf(r *result.Result) func(j int) bool {
	if r.Schema == nil || len(r.Schema.Label.Classes) == 0 {
		return func(int) bool { return false }
	}
	width, each := r.Schema.Width(), len(r.Coefficients)/max(len(r.Schema.Label.Classes)-1, 1)
	return func(j int) bool { return each > width && j%each == width }
}

// exponentials spells those of numbers up to that size. It keeps some digits of their distance from 1, which is all that a ratio for a small unit has.
func exponentials(size float64) func(float64) string {
	digits := 4
	if size > 0 && size < 0.1 {
		digits = min(3-int(math.Floor(math.Log10(size))), 15)
	}
	return func(v float64) string { return strings.TrimSuffix(fmt.Sprintf("%#.*g", digits, math.Exp(v)), ".") }
}

// ratioTicks returns round ratios whose logarithms lie in a range, and far enough apart to be read.
func ratioTicks(low, high float64) []float64 {
	ticks, gap := []float64{1}, (high-low)/7
	for _, side := range [][]float64{{1.05, 1.1, 1.2, 1.5, 2, 3, 5, 10, 20, 50, 100, 1000}, {0.95, 0.9, 0.8, 0.7, 0.5, 0.3, 0.2, 0.1, 0.05, 0.01, 0.001}} {
		last := 0.0
		for _, v := range side {
			if at := math.Log(v); math.Abs(at-last) >= gap && at >= low-1e-9 && at <= high+1e-9 {
				ticks, last = append(ticks, v), at
			}
		}
	}
	return ticks
}

func (t ratioTable) cells() [][]string {
	rows := [][]string{{"feature", "ratio", "95% low", "95% high"}}
	for _, r := range t.Rows {
		rows = append(rows, []string{r.Name, r.Value, r.Low, r.High})
	}
	return rows
}
