package columns

import (
	"runtime"
	"testing"

	"github.com/peeropt/peeropt/internal/data/design"
)

func TestCentring(t *testing.T) {
	tables := tablesOf(t, "x,c,y\n1,a,0\n2,b,1\n", "x,c,y\n3,b,0\n6,b,1\n")
	schema, _ := fit(t, tables, Options{}, "")
	equal(t, schema.Centre(), []float64{3, 0.75})
	equal(t, must(Encode(tables[0], schema, "", true)).Dense, []float64{-2, -0.75, -1, 0.25})
}

func TestManyLevelsAreStoredSparsely(t *testing.T) {
	tables := tablesOf(t, "c,y,x\n"+numbered("l%03d,%d,7\n", 0, 600))
	schema, sites := fit(t, tables, Options{Label: "y", Categorical: []string{"c"}}, "")
	equal(t, []int{schema.Width(), len(schema.Centre()), len(sites[0].Dense), len(sites[0].Value)}, []int{600, 0, 0, 1199})
	equal(t, sites[0].Index[:5], []int32{0, 0, 1, 0, 2})
	equal(t, sites[0].Value[:5], []float64{7, 7, 1, 7, 1})
}

func TestEncodeNew(t *testing.T) {
	const named, unnamed, sparse = "x,c,y\n1,a,no\n3,b,yes\n", "1,5,6\n0,7,8\n", "1 1:1\n-1 2:1\n"
	for name, c := range map[string]struct {
		fitted  string
		options Options
		text    string
		rows    [][]float64
		lines   []int
		refusal string
	}{
		"any order":        {named, Options{}, "y,id,c,x\nyes,p,b,5\n", [][]float64{{5, 1, 1}}, []int{2}, ""},
		"no label":         {named, Options{}, "c,x\n\na,5\n", [][]float64{{5, 0}}, []int{3}, ""},
		"some labels":      {named, Options{}, "x,c,y\n5,a,\n6,a,no\n", [][]float64{{5, 0}, {6, 0}}, []int{2, 3}, ""},
		"unseen level":     {named, Options{}, "x,c\n5,z\n", nil, nil, `line 2, column "c", value "z": the fit never saw this level, only "a", "b"`},
		"missing":          {named, Options{}, "x,c\n?,a\n5,a\n", nil, nil, `line 2, column "x": the value is missing`},
		"text":             {named, Options{}, "x,c\n1,a\nten,a\n", nil, nil, "needs a number"},
		"other class":      {named, Options{}, "x,c,y\n1,a,maybe\n", nil, nil, "neither"},
		"column absent":    {named, Options{}, "x,y\n1,no\n", nil, nil, `"c"`},
		"dropped":          {named, Options{Missing: "drop"}, "x,c\n5,z\n?,a\n6,b\n", [][]float64{{6, 1}}, []int{4}, ""},
		"filled":           {named, Options{Missing: "mean"}, "x,c\n5,z\n?,b\n", [][]float64{{5, 0.5}, {2, 1}}, []int{2, 3}, ""},
		"unnamed":          {unnamed, Options{Label: "1"}, "3,4\n", [][]float64{{3, 4}}, []int{1}, ""},
		"unnamed, label":   {unnamed, Options{Label: "1"}, "-1,3,4\n", [][]float64{{3, 4, 0}}, []int{1}, ""},
		"unnamed, wider":   {unnamed, Options{Label: "1"}, "1,3,4,5\n", nil, nil, "4 columns"},
		"one column":       {"5,1\n6,0\n", Options{}, "3\n", [][]float64{{3}}, []int{1}, ""},
		"higher index":     {sparse, Options{}, "1 2:3 9:1\n", [][]float64{{0, 3, 1}}, []int{1}, ""},
		"only pairs":       {sparse, Options{}, "1:4 2:3\n", [][]float64{{4, 3}}, []int{1}, ""},
		"another base":     {sparse, Options{}, "1 0:3\n", nil, nil, "outside"},
		"table for LIBSVM": {sparse, Options{}, named, nil, nil, "LIBSVM"},
	} {
		t.Run(name, func(t *testing.T) {
			schema, _ := fit(t, tablesOf(t, c.fitted), c.options, "")
			rows, lines, err := EncodeNew(tablesOf(t, c.text)[0], schema, "")
			if c.refusal != "" {
				wantError(t, err, c.refusal)
				return
			}
			check(t, err)
			equal(t, matrix(rows), c.rows)
			equal(t, lines, c.lines)
		})
	}
}

func TestAHighIndexTakesNoRoom(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	schema, _ := fit(t, tablesOf(t, "1 4000000:1\n0 1:1\n"), Options{}, "")
	runtime.ReadMemStats(&after)
	equal(t, schema.Width(), design.MaxFeatures)
	if used := after.TotalAlloc - before.TotalAlloc; used > design.MaxFeatures {
		t.Errorf("two rows took %d bytes", used)
	}
}
