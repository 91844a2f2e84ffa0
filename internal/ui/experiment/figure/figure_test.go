package figure

import (
	"bytes"
	"encoding/xml"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/peeropt/peeropt/internal/ui/experiment"
)

func TestAwkwardLinesAreDrawn(t *testing.T) {
	const label = `<script>&"`
	for name, line := range map[string]experiment.Line{
		"empty":    {},
		"one":      {X: []float64{1}, Y: []float64{5}},
		"flat":     {X: []float64{1, 2}, Y: []float64{5, 5}},
		"gaps":     {X: []float64{1, 2, 3, 4, 5}, Y: []float64{1, math.Inf(1), 0, math.NaN(), 3}},
		"no point": {X: []float64{1, 2}, Y: []float64{math.Inf(1), math.Inf(1)}},
		"extreme":  {X: []float64{1, 1e9}, Y: []float64{1e300, 1e-300}},
		"steps":    {X: []float64{1e-300, 1e300}, Y: []float64{1, 2}},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			line.Label = label
			lines := []experiment.Line{line}
			panels := []experiment.Panel{{Lines: lines, LogX: true, Marked: true}, {Lines: lines, LogX: name == "steps"}}
			if err := Write(dir, experiment.Figure{Name: "f", Panels: panels}); err != nil {
				t.Fatal(err)
			}
			picture, _ := os.ReadFile(filepath.Join(dir, "f.png"))
			if _, err := png.Decode(bytes.NewReader(picture)); err != nil {
				t.Error(err)
			}
			var svg struct {
				Texts []string `xml:"g>text"`
			}
			source, _ := os.ReadFile(filepath.Join(dir, "f.svg"))
			if err := xml.Unmarshal(source, &svg); err != nil || !slices.Contains(svg.Texts, label) || bytes.Contains(source, []byte("NaN")) {
				t.Errorf("%v, with the texts %q", err, svg.Texts)
			}
		})
	}
}

func TestLogarithmicAxesHaveAFewLabels(t *testing.T) {
	for _, span := range [][2]float64{{1, 6}, {2.1, 12.7}, {0.02, 10}, {1e-16, 3}, {1e-200, 1e100}} {
		labels := 0
		for _, tick := range logTicks(span[0], span[1]) {
			if tick.Label != "" {
				labels++
			}
		}
		if labels < 2 || labels > 10 {
			t.Errorf("%v has %d labels", span, labels)
		}
	}
}
