package dataset

import (
	"bytes"
	"encoding/csv"
	"io"
	"slices"
	"strings"
	"testing"
)

func TestCentring(t *testing.T) {
	tables := tablesOf(t, "x,c,y\n1,a,0\n2,b,1\n", "x,c,y\n3,b,0\n6,b,1\n")
	schema, _ := fit(t, tables, Options{}, "")
	equal(t, schema.Centre(), []float64{3, 0.75})
	equal(t, must(tables[0].Encode(schema, true)).Dense, []float64{-2, -0.75, -1, 0.25})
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
		"unseen level":     {named, Options{}, "x,c\n5,z\n", nil, nil, `line 2, column "c", value "z": the fit never saw`},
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
			rows, lines, err := tablesOf(t, c.text)[0].EncodeNew(schema)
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

func TestSplit(t *testing.T) {
	table := tablesOf(t, "y,x\n10,1\n9,2\n10,3\n-1,4\n9,5\n")[0]
	linesOf := func(n int, how string, seed uint64) (lines [][]int) {
		for _, shard := range must(table.Split(n, how, seed, Options{Label: "y"})) {
			equal(t, piped(t, shard).File, "in.csv")
			lines = append(lines, append([]int{}, piped(t, shard).lines...))
		}
		return lines
	}
	equal(t, linesOf(2, "block", 0), [][]int{{2, 3, 4}, {5, 6}})
	equal(t, linesOf(6, "sorted", 0), [][]int{{5}, {3}, {6}, {2}, {4}, {}})
	equal(t, linesOf(2, "random", 1), linesOf(2, "random", 1))
	equal(t, slices.Equal(linesOf(1, "random", 1)[0], linesOf(1, "random", 2)[0]), false)
	equal(t, slices.Sorted(slices.Values(slices.Concat(linesOf(3, "random", 1)...))), []int{2, 3, 4, 5, 6})
	_, err := table.Split(2, "sorted", 0, Options{Label: "w"})
	wantError(t, err, `"w"`)
	_, err = table.Split(2, "even", 0, Options{})
	wantError(t, err, "--split")
}

func TestFingerprintFollowsContent(t *testing.T) {
	seen := map[string]bool{}
	for _, table := range tablesOf(t, clean, swapped("31", "32"), swapped("Oslo", "Bern"), swapped("pay", "fee"), "1 1:1\n", "1 2:1\n", "") {
		equal(t, seen[table.Fingerprint()], false)
		seen[table.Fingerprint()] = true
	}
}

func TestReadTableStopsAtItsEnd(t *testing.T) {
	var pipe bytes.Buffer
	must(tablesOf(t, clean)[0].WriteTo(&pipe))
	for n := range pipe.Len() {
		_, err := ReadTable(bytes.NewReader(pipe.Bytes()[:n]))
		wantError(t, err, "unexpected EOF")
	}
	pipe.WriteString("more")
	equal(t, must(ReadTable(&pipe)).Len(), 3)
	equal(t, string(must(io.ReadAll(&pipe))), "more")
}

func TestSavedTextStaysText(t *testing.T) {
	table := tablesOf(t, "=name,y\n=1+1,-1\n@cmd,1\n-a,1\n+b,1\n'tis,1\n''=x,1\n")[0]
	var file strings.Builder
	check(t, table.Save(&file))
	equal(t, must(csv.NewReader(strings.NewReader(file.String())).ReadAll()), [][]string{
		{"'=name", "y"}, {"'=1+1", "-1"}, {"'@cmd", "1"}, {"'-a", "1"}, {"'+b", "1"}, {"'tis", "1"}, {"''=x", "1"},
	})
	equal(t, resaved(t, table).Fingerprint(), table.Fingerprint())
	equal(t, []string{CSVText("-1"), CSVText("\tx"), CSVText(" =x"), CSVText("")}, []string{"-1", "'\tx", "' =x", ""})
}
