// Package figure draws an experiment's figures with gonum/plot. Importing it links that library's fonts.
package figure

import (
	"bytes"
	"io"
	"math"
	"path/filepath"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/peeropt/peeropt/internal/base/atomicfile"
	"github.com/peeropt/peeropt/internal/ui/experiment"
)

const (
	margin      vg.Length = 10
	titleHeight vg.Length = 28
	legendRow   vg.Length = 15
	// swatch is the length of a line's sample in the legend.
	swatch vg.Length = 28
)

const dpi = 110

// Write stores a figure in dir as SVG and as PNG.
func Write(dir string, f experiment.Figure) error {
	p := layOut(f)
	svg := vgsvg.New(p.width, p.height)
	png := vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(p.width, p.height), vgimg.UseDPI(dpi))}
	for extension, canvas := range map[string]interface {
		vg.CanvasSizer
		io.WriterTo
	}{".svg": svg, ".png": png} {
		p.draw(draw.New(canvas))
		var content bytes.Buffer
		if _, err := canvas.WriteTo(&content); err != nil {
			return err
		}
		if err := atomicfile.Write(filepath.Join(dir, f.Name+extension), content.Bytes(), 0o666); err != nil {
			return err
		}
	}
	return nil
}

// page is a figure with its sizes worked out.
type page struct {
	experiment.Figure
	width, height vg.Length
	tiles         draw.Tiles
	// labels are the legend's entries, each entryWidth wide and perRow to a row.
	labels       []string
	entryWidth   vg.Length
	perRow       int
	legendHeight vg.Length
}

func layOut(f experiment.Figure) *page {
	p := &page{Figure: f, tiles: draw.Tiles{Cols: min(len(f.Panels), 3), PadX: 16, PadY: 14, PadLeft: margin, PadRight: 2 * margin}}
	if len(f.Panels) == 4 {
		p.tiles.Cols = 2
	}
	p.tiles.Rows = (len(f.Panels) + p.tiles.Cols - 1) / p.tiles.Cols
	for _, panel := range f.Panels {
		for _, line := range panel.Lines {
			if !slices.Contains(p.labels, line.Label) {
				p.labels = append(p.labels, line.Label)
				p.entryWidth = max(p.entryWidth, lettering(10).Width(line.Label)+swatch+2*margin)
			}
		}
	}
	panelWidth, panelHeight := []vg.Length{520, 360, 260}[p.tiles.Cols-1], []vg.Length{330, 260, 210}[p.tiles.Cols-1]
	p.width = max(vg.Length(p.tiles.Cols)*panelWidth, p.entryWidth+2*margin, lettering(13).Width(f.Title)+2*margin)
	p.perRow = max(min(int(p.width/max(p.entryWidth, 1)), len(p.labels)), 1)
	p.legendHeight = legendRow*vg.Length(math.Ceil(float64(len(p.labels))/float64(p.perRow))) + 2*margin
	p.height = titleHeight + vg.Length(p.tiles.Rows)*panelHeight + p.legendHeight
	return p
}

func lettering(size vg.Length) text.Style {
	return text.Style{
		Color: ink, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		XAlign: draw.XCenter, YAlign: draw.YCenter, Handler: plot.DefaultTextHandler,
	}
}

func (p *page) draw(c draw.Canvas) {
	c.SetColor(paper)
	c.Fill(c.Path())
	c.FillText(lettering(13), vg.Point{X: p.width / 2, Y: p.height - titleHeight/2}, p.Title)
	grid := draw.Crop(c, 0, 0, p.legendHeight, -titleHeight)
	for k, panel := range p.Panels {
		p.drawPanel(p.tiles.At(grid, k%p.tiles.Cols, k/p.tiles.Cols), panel)
	}
	left, entry := (p.width-vg.Length(p.perRow)*p.entryWidth)/2+margin, lettering(10)
	entry.XAlign = draw.XLeft
	for k, label := range p.labels {
		x, y := left+vg.Length(k%p.perRow)*p.entryWidth, p.legendHeight-margin-legendRow*(vg.Length(k/p.perRow)+0.5)
		line, mark := look(k)
		c.StrokeLine2(line, x, y, x+swatch, y)
		if p.Panels[0].Marked {
			c.DrawGlyph(mark, vg.Point{X: x + swatch/2, Y: y})
		}
		c.FillText(entry, vg.Point{X: x + swatch + 5, Y: y}, label)
	}
}
