package columns

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/data/table"
	"github.com/peeropt/peeropt/internal/test/testenv"
)

// reference is a real data set with its optimum, found by other software.
type reference struct {
	Name     string    `json:"name"`
	Files    []string  `json:"files"`
	Rows     int       `json:"rows"`
	Features []string  `json:"features"`
	Flags    []string  `json:"flags"`
	X        []float64 `json:"x"`
}

func (r reference) flag(name string) string {
	if i := slices.Index(r.Flags, "--"+name); i >= 0 {
		return r.Flags[i+1]
	}
	return ""
}

func (r reference) options() Options {
	list := func(name string) []string {
		return strings.FieldsFunc(r.flag(name), func(c rune) bool { return c == ',' })
	}
	return Options{Label: r.flag("label"), Features: list("features"), Ignore: list("ignore"), Positive: list("positive"), Missing: r.flag("missing")}
}

// checkOptimal checks that each entry of the gradient at X is negligible beside
// the terms that cancel in it.
func (r reference) checkOptimal(t *testing.T, schema *Schema, sites []*design.Rows) {
	t.Helper()
	width := schema.Width()
	if width+1 != len(r.X) {
		t.Fatalf("%d features, want %d", width, len(r.X)-1)
	}
	gradient, scale := make([]float64, width+1), make([]float64, width+1)
	for _, rows := range sites {
		for i := range rows.N {
			margin := r.X[width]
			for j, v := range entries(rows, i) {
				margin += v * r.X[j]
			}
			fitted := map[string]float64{squares: margin, logistic: 1 / (1 + math.Exp(-margin)), poisson: math.Exp(margin)}[schema.Loss]
			add := func(j int, v float64) {
				gradient[j] += v * (fitted - rows.Y[i])
				scale[j] += math.Abs(v * (fitted - rows.Y[i]))
			}
			add(width, 1)
			for j, v := range entries(rows, i) {
				add(j, v)
			}
		}
	}
	l2, _ := strconv.ParseFloat(r.flag("l2"), 64)
	l1, _ := strconv.ParseFloat(r.flag("l1"), 64)
	for j, g := range gradient {
		if j < width && r.X[j] == 0 {
			g = max(0, math.Abs(g)-l1)
		} else if j < width {
			g += l2*r.X[j] + math.Copysign(l1, r.X[j])
		}
		if !(math.Abs(g) <= 1e-7*scale[j]+1e-9) {
			t.Fatalf("gradient %d is %g, from terms of size %g", j, g, scale[j])
		}
	}
}

func TestReferenceOptimaAreOptimal(t *testing.T) {
	var references []reference
	check(t, json.Unmarshal(must(os.ReadFile(testenv.Shared(t, "data", "expected.json"))), &references))
	for _, r := range references {
		t.Run(r.Name, func(t *testing.T) {
			var whole, sorted, saved []*table.Table
			for _, file := range r.Files {
				tab := must(datafile.Read(testenv.Shared(t, "data", file), datafile.Format{}))
				whole = append(whole, tab)
				for _, shard := range must(tab.Split(8, "sorted", 0, r.options())) {
					sorted, saved = append(sorted, piped(t, shard)), append(saved, resaved(t, shard))
				}
			}
			for _, tables := range [][]*table.Table{whole, sorted, saved} {
				schema, sites := fit(t, tables, r.options(), r.flag("loss"))
				if schema.Rows != r.Rows {
					t.Errorf("%d rows, want %d", schema.Rows, r.Rows)
				}
				if r.Features != nil {
					equal(t, schema.Features(), r.Features)
				}
				r.checkOptimal(t, schema, sites)
			}
		})
	}
}

func TestLongleyIsReadAsPublished(t *testing.T) {
	tab := must(datafile.Read(testenv.Shared(t, "data", "Longley.dat"), datafile.Format{}))
	for _, label := range []string{"y", "1"} {
		schema, sites := fit(t, []*table.Table{tab}, Options{Label: label}, "")
		equal(t, schema.Features(), []string{"x1", "x2", "x3", "x4", "x5", "x6"})
		equal(t, []any{schema.Loss, schema.Rows, tab.Lines[0], sites[0].Y[0]}, []any{squares, 16, 61, 60323.0})
	}
}
