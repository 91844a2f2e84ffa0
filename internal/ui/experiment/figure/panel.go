package figure

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/peeropt/peeropt/internal/ui/experiment"
)

var (
	ink, paper, faint = color.Gray{Y: 30}, color.White, color.Gray{Y: 205}
	// Okabe and Ito's colours, which colour-blind readers can tell apart.
	colours = []color.RGBA{
		{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255},
	}
	dashes = [][]vg.Length{nil, {6, 2}, {2, 2}, {7, 2, 2, 2}, {5, 5}}
	shapes = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.CrossGlyph{}, draw.RingGlyph{}}
)

// look is the style of the legend's k-th entry. Dashes and shapes keep lines apart where they coincide.
func look(k int) (draw.LineStyle, draw.GlyphStyle) {
	colour := colours[k%len(colours)]
	return draw.LineStyle{Color: colour, Width: 1.5, Dashes: dashes[k%len(dashes)]},
		draw.GlyphStyle{Color: colour, Radius: 2.8, Shape: shapes[k%len(shapes)]}
}

// drawPanel writes the axes' names itself, because gonum/plot leaves far too much room for them on a logarithmic axis.
func (p *page) drawPanel(c draw.Canvas, panel experiment.Panel) {
	const row = 16
	chart, inner := p.plot(panel), draw.Crop(c, row, 0, row, -row)
	chart.Draw(inner)
	data, upright := chart.DataCanvas(inner), lettering(10)
	upright.Rotation = math.Pi / 2
	middle := data.Center()
	c.FillText(lettering(11), vg.Point{X: middle.X, Y: c.Max.Y - row/2}, panel.Title)
	c.FillText(lettering(10), vg.Point{X: middle.X, Y: c.Min.Y + row/2}, panel.XLabel)
	c.FillText(upright, vg.Point{X: c.Min.X + row/3, Y: middle.Y}, panel.YLabel)
}

func (p *page) plot(panel experiment.Panel) *plot.Plot {
	chart := plot.New()
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = faint, faint
	chart.Add(grid)
	drawn := false
	for _, line := range panel.Lines {
		stroke, mark := look(slices.Index(p.labels, line.Label))
		for _, piece := range pieces(line) {
			drawn = true
			chart.Add(&plotter.Line{XYs: piece, LineStyle: stroke})
			if panel.Marked || len(piece) == 1 {
				chart.Add(&plotter.Scatter{XYs: piece, GlyphStyle: mark})
			}
		}
		// The axis also covers the steps at which nothing converged.
		cover(&chart.X, line.X...)
	}
	for _, other := range p.Panels {
		for _, line := range other.Lines {
			if panel.Marked && other.Marked {
				cover(&chart.Y, line.Y...)
			}
		}
	}
	if !drawn {
		chart.Add(notice("no convergence"))
	}
	if !panel.Marked && drawn {
		// A diverging line leaves through the top, so that it does not flatten the others.
		chart.Y.Max = min(chart.Y.Max, 100*max(highestStart(panel), chart.Y.Min))
	}
	for _, axis := range []*plot.Axis{&chart.X, &chart.Y} {
		axis.Tick.Label.Font, axis.Tick.Length, axis.Padding = lettering(9).Font, 5, 0
	}
	makeLogarithmic(&chart.Y)
	if panel.LogX || !drawn {
		makeLogarithmic(&chart.X)
	} else {
		chart.X.Min, chart.X.Tick.Marker = 0, plot.TickerFunc(wholeTicks)
	}
	return chart
}

// showable leaves out what would overflow a logarithmic axis.
func showable(v float64) bool { return 1e-100 <= v && v <= 1e100 }

func cover(axis *plot.Axis, values ...float64) {
	for _, v := range values {
		if showable(v) {
			axis.Min, axis.Max = min(axis.Min, v), max(axis.Max, v)
		}
	}
}

// pieces cuts a line at the points that a logarithmic axis cannot show.
func pieces(line experiment.Line) (all []plotter.XYs) {
	var piece plotter.XYs
	for k, y := range append(slices.Clip(line.Y), 0) {
		if showable(y) && showable(line.X[k]) {
			piece = append(piece, plotter.XY{X: line.X[k], Y: y})
		} else if piece != nil {
			all, piece = append(all, piece), nil
		}
	}
	return all
}

func highestStart(panel experiment.Panel) (highest float64) {
	for _, line := range panel.Lines {
		if len(line.Y) > 0 && showable(line.Y[0]) {
			highest = max(highest, line.Y[0])
		}
	}
	return highest
}

// notice is a text in the middle of a panel.
type notice string

func (n notice) Plot(c draw.Canvas, _ *plot.Plot) { c.FillText(lettering(10), c.Center(), string(n)) }

// makeLogarithmic gives an axis a little room at both ends, and a range that holds at least two labels.
func makeLogarithmic(axis *plot.Axis) {
	if axis.Min > axis.Max {
		axis.Min, axis.Max = 1, 1
	}
	room := max(math.Pow(axis.Max/axis.Min, 0.03), math.Sqrt(6*axis.Min/axis.Max))
	axis.Min, axis.Max = axis.Min/room, axis.Max*room
	axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
}

// logTicks labels powers of ten: only some of them on a long axis, and their doubles and fivefolds too on a short one.
func logTicks(low, high float64) (ticks []plot.Tick) {
	decades := math.Log10(high) - math.Log10(low)
	every := int(decades/9) + 1
	for power := int(math.Floor(math.Log10(low))); power <= int(math.Ceil(math.Log10(high))); power++ {
		for digit := 1; digit < 10 && (digit == 1 || decades < 7); digit++ {
			value, _ := strconv.ParseFloat(fmt.Sprintf("%de%d", digit, power), 64)
			tick := plot.Tick{Value: value}
			switch labelled := digit == 1 && power%every == 0 || decades < 2.7 && (digit == 2 || digit == 5); {
			case value < low || value > high:
				continue
			case labelled && (low >= 1e-3 && high < 1e6 || power == 0):
				tick.Label = strconv.FormatFloat(value, 'f', -1, 64)
			case labelled:
				tick.Label = fmt.Sprintf("%de%d", digit, power)
			}
			ticks = append(ticks, tick)
		}
	}
	return ticks
}

// wholeTicks marks an axis that counts from 0, at multiples of 1, 2 or 5 times a power of ten.
func wholeTicks(_, high float64) (ticks []plot.Tick) {
	step := 1.0
	for k := 0; high/step > 7; k++ {
		step *= []float64{2, 2.5, 2}[k%3]
	}
	for value := 0.0; value <= high; value += step {
		ticks = append(ticks, plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'f', 0, 64)})
	}
	return ticks
}
