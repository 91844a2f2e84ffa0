package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/run/result"
)

// pathPlot shows one quantity along the penalties of cross-validation. It is laid out like a chart.
type pathPlot struct {
	ID, Title, Hint, Flag string
	Penalties, Levels     []tick
	Chosen                string
	// Band, if not empty, is an area behind the curves.
	Band   string
	Curves []curve
}

// plotPaths returns the held-out deviance and the coefficients, or nothing if the run has no path.
func plotPaths(r *result.Result) []pathPlot {
	if len(r.Path) < 2 || !(r.Penalty > 0) || slices.ContainsFunc(r.Path, func(p result.PathPoint) bool { return !(p.Penalty > 0) }) {
		return nil
	}
	return []pathPlot{plotDeviance(r), plotCoefficients(r)}
}

func along(path []result.PathPoint, value func(result.PathPoint) float64) (values []float64) {
	for _, p := range path {
		values = append(values, value(p))
	}
	return values
}

func plotDeviance(r *result.Result) pathPlot {
	means := along(r.Path, func(p result.PathPoint) float64 { return p.Deviance })
	below := along(r.Path, func(p result.PathPoint) float64 { return p.Deviance - p.StdError })
	above := along(r.Path, func(p result.PathPoint) float64 { return p.Deviance + p.StdError })
	// Overfitted models can do immensely worse than none, and are cut off.
	low := max(slices.Min(below), min(2*slices.Min(means), 0))
	a := newPathAxes(r, low, min(slices.Max(above), low+3*(above[0]-low)))
	p := a.plot("held-out", "Held-out deviance", "The mean over held-out rows, with a band of one standard error. The dashed line is the chosen penalty.")
	outline := a.points(below)
	slices.Reverse(outline)
	p.Band, p.Curves = "M"+strings.Join(append(a.points(above), outline...), " ")+"Z", []curve{a.curve("", means)}
	return p
}

func plotCoefficients(r *result.Result) pathPlot {
	count := len(r.Path[0].Coefficients)
	if count == 0 || slices.ContainsFunc(r.Path, func(p result.PathPoint) bool { return len(p.Coefficients) != count }) {
		nonzero := along(r.Path, func(p result.PathPoint) float64 { return float64(p.Nonzero) })
		a := newPathAxes(r, 0, slices.Max(nonzero))
		p := a.plot("path", "Coefficients that are not zero", "The coefficients are too many to draw one by one.")
		p.Curves = []curve{a.curve("", nonzero)}
		return p
	}
	var names []string
	for j, isIntercept := 0, interceptsOf(r); j < len(r.Features); j++ {
		if !isIntercept(j) {
			names = append(names, displayName(r.Features[j]))
		}
	}
	low, high := coefficientRange(r)
	a := newPathAxes(r, low, high)
	p := a.plot("path", "Path of the coefficients", "Each line is a coefficient of the fit to all rows, in its column’s own units. One that runs along an edge has left the scale. Point at one for its name.")
	for j, name := range append(names, make([]string, count)...)[:count] {
		p.Curves = append(p.Curves, a.curve(name, along(r.Path, func(p result.PathPoint) float64 { return p.Coefficients[j] })))
	}
	return p
}

// coefficientRange holds the chosen fit and most of the paths. A column in small units would flatten all the others.
func coefficientRange(r *result.Result) (low, high float64) {
	peaks, chosen := make([]float64, len(r.Path[0].Coefficients)), 0.0
	for _, p := range r.Path {
		for j, v := range p.Coefficients {
			low, high, peaks[j] = min(low, v), max(high, v), max(peaks[j], math.Abs(v))
			if p.Penalty == r.Penalty {
				chosen = max(chosen, math.Abs(v))
			}
		}
	}
	slices.Sort(peaks)
	if limit := 4 * max(chosen, peaks[len(peaks)/2]); limit > 0 {
		return max(low, -limit), min(high, limit)
	}
	return low, high
}

// pathAxes has the penalty on a log scale, rising to the right.
type pathAxes struct {
	r                      *result.Result
	left, right, low, high float64
}

func newPathAxes(r *result.Result, low, high float64) pathAxes {
	if !(high > low) {
		high = low + max(math.Abs(low), 1)
	}
	return pathAxes{r, math.Log10(r.Path[len(r.Path)-1].Penalty), math.Log10(r.Path[0].Penalty), low, high}
}

func (a pathAxes) across(penalty float64) float64 {
	return (math.Log10(penalty) - a.left) / (a.right - a.left)
}

func (a pathAxes) down(v float64) float64 { return min(max((a.high-v)/(a.high-a.low), 0), 1) }

func (a pathAxes) plot(id, title, hint string) pathPlot {
	p := pathPlot{ID: id, Title: title, Hint: hint, Flag: printable(a.r.Settings.CV), Chosen: tickAt(a.across(a.r.Penalty), "").At}
	for step, decade := tickStep(a.right-a.left, 6), math.Ceil(a.left); decade <= a.right; decade += step {
		p.Penalties = append(p.Penalties, tickAt(a.across(math.Pow(10, decade)), powerOfTen(int(decade))))
	}
	unit := math.Pow(10, math.Floor(math.Log10(a.high-a.low))-1)
	step := unit * tickStep((a.high-a.low)/unit, 6)
	for k := range 7 {
		if v := (math.Ceil(a.low/step) + float64(k)) * step; v <= a.high {
			p.Levels = append(p.Levels, tickAt(a.down(v), significant(v, 5)))
		}
	}
	return p
}

func (a pathAxes) points(values []float64) (points []string) {
	for k, v := range values {
		points = append(points, fmt.Sprintf("%.1f,%.1f", 1000*a.across(a.r.Path[k].Penalty), 1000*a.down(v)))
	}
	return points
}

func (a pathAxes) curve(name string, values []float64) curve {
	return curve{Name: name, Path: "M" + strings.Join(a.points(values), " ")}
}
