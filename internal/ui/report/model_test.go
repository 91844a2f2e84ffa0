package report

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
)

func pageOf(t *testing.T, r *result.Result) string {
	path := filepath.Join(t.TempDir(), "report.html")
	if err := WriteHTML(path, r, result.Live{}); err != nil {
		t.Fatal(err)
	}
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

func TestHazardRatiosAreStratifiedAndOnOneLogScale(t *testing.T) {
	half, none := math.Log(0.5), math.NaN()
	r := &result.Result{
		Status: result.Converged, Settings: config.Settings{Loss: "cox"}, RatioKind: "stratified hazard",
		Features: []string{"halves", "quadruples", "copy"}, Coefficients: []float64{half, -2 * half, 0},
		StdErrors: result.Numbers{1, 1, none}, Intervals: []result.Numbers{{2 * half, 0}, {-half, -3 * half}, {none, none}},
	}
	var text strings.Builder
	Summary(&text, r)
	want := "Stratified hazard ratios feature ratio 95% low 95% high halves 0.5000 0.2500 1.000 quadruples 4.000 2.000 8.000 copy not estimable"
	if got := strings.Join(strings.Fields(text.String()), " "); !strings.Contains(got, want) || !strings.Contains(got, "Coefficients, stratified by site") {
		t.Error(got)
	}
	var places []float64
	for _, m := range regexp.MustCompile(`no-effect" x1="([\d.]+)%.*cx="([\d.]+)%`).FindAllStringSubmatch(pageOf(t, r), -1) {
		one, _ := strconv.ParseFloat(m[1], 64)
		at, _ := strconv.ParseFloat(m[2], 64)
		places = append(places, at-one)
	}
	if len(places) != 2 || places[0] >= 0 || math.Abs(places[1]+2*places[0]) > 0.05 {
		t.Errorf("0.5 and 4 are drawn %v from 1", places)
	}
}

func TestAPathIsPlottedWithItsChoice(t *testing.T) {
	r := &result.Result{Status: result.Converged, Settings: config.Settings{CV: config.Lasso}, Features: []string{"dose"}, Coefficients: []float64{1}}
	r.Penalty, r.Path = 10, []result.PathPoint{
		{Penalty: 100, Deviance: 3, Coefficients: []float64{0}}, {Penalty: 10, Deviance: 1, Coefficients: []float64{1}}, {Penalty: 1, Deviance: 2, Coefficients: []float64{4}},
	}
	page := pageOf(t, r)
	for _, want := range []string{`d="M1000.0,0.0 500.0,1000.0 0.0,500.0"`, `d="M1000.0,1000.0 500.0,750.0 0.0,0.0"><title>dose`, `class="tolerance" x1="50.00%"`} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %s", want)
		}
	}
}

func TestANegativeHeldOutDevianceIsPlotted(t *testing.T) {
	r := &result.Result{Statistics: result.Statistics{Penalty: 10}}
	r.Path = []result.PathPoint{{Penalty: 100, Deviance: -1}, {Penalty: 10, Deviance: -3}, {Penalty: 1, Deviance: -2}}
	if got := plotDeviance(r).Curves[0].Path; got != "M1000.0,0.0 500.0,1000.0 0.0,500.0" {
		t.Error(got)
	}
}

func TestOneHugeCoefficientDoesNotFlattenThePath(t *testing.T) {
	r := &result.Result{Statistics: result.Statistics{Penalty: 10}}
	r.Path = []result.PathPoint{{Penalty: 10, Coefficients: []float64{1, 0, 0}}, {Penalty: 1, Coefficients: []float64{1, 0.5, 900}}}
	if got := plotCoefficients(r).Curves[0].Path; got != "M1000.0,750.0 0.0,750.0" {
		t.Error(got)
	}
}
