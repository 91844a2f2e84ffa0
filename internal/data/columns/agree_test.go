package columns

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func numbered(format string, from, to int) string {
	var rows strings.Builder
	for i := from; i < to; i++ {
		fmt.Fprintf(&rows, format, i, i%2)
	}
	return rows.String()
}

func TestSitesGiveThePooledRows(t *testing.T) {
	for name, c := range map[string]struct {
		sites    []string
		options  Options
		loss     string
		features string
		rows     [][]float64
	}{
		"columns in another order": {
			[]string{"", "c,x,y\nb,1,0\n", "y,x,c\n1,2,a\n"}, Options{},
			logistic, "x c=b", [][]float64{{1, 1, 0}, {2, 0, 1}}},
		"unseen levels, constant columns, one class, no rows": {
			[]string{"x,c,y\n7,b,1\n7,b,1\n", "x,c,y\n", "x,c,y\n1,c,0\n2,A,0\n"}, Options{},
			logistic, "x c=b c=c", [][]float64{{7, 1, 0, 1}, {7, 1, 0, 1}, {1, 0, 1, 0}, {2, 0, 0, 0}}},
		"0/1 and ±1": {
			[]string{"x,y\n1,0\n2,1\n", "x,y\n3,-1\n4,+1\n5,-1\n"}, Options{},
			logistic, "x", [][]float64{{1, 0}, {2, 1}, {3, 0}, {4, 1}, {5, 0}}},
		"-1, 0 and 1 at one site": {
			[]string{"x,y\n1,0\n2,-1\n", "x,y\n3,1\n"}, Options{},
			squares, "x", [][]float64{{1, 0}, {2, -1}, {3, 1}}},
		"classes 2 and 4": {
			[]string{"x,y\n1,4\n", "x,y\n2,2\n3,2\n"}, Options{},
			logistic, "x", [][]float64{{1, 1}, {2, 0}, {3, 0}}},
		"text labels in another order": {
			[]string{"x,y\n1,yes\n2,no\n", "x,y\n3,no\n4,yes\n"}, Options{},
			logistic, "x", [][]float64{{1, 1}, {2, 0}, {3, 0}, {4, 1}}},
		"positive by value and by text": {
			[]string{"x,y\n1,2.0\n2,0\n", "x,y\n3,ill\n4,well\n"}, Options{Positive: []string{"2", "ill"}},
			logistic, "x", [][]float64{{1, 1}, {2, 0}, {3, 1}, {4, 0}}},
		"pooled mean": {
			[]string{"x,c,y\n1,a,.5\n3,b,2\n100,b,\n", "x,c,y\n,,3\n", "x,c,y\n8,b,4\n,b,5\n"}, Options{Missing: "mean"},
			squares, "x c=b", [][]float64{{1, 0, .5}, {3, 1, 2}, {4, .75, 3}, {8, 1, 4}, {4, 1, 5}}},
		"dropped rows give no levels": {
			[]string{"x,c,y\n?,a,1\n", "x,c,y,z\n1,b,0,?\n2,c,1,?\n"}, Options{Missing: "drop", Ignore: []string{"z"}},
			logistic, "x c=c", [][]float64{{1, 0, 0}, {2, 1, 1}}},
		"numbers as categories": {
			[]string{"c,y\n10,0\n2.0,1\n", "c,y\n2,0\n3+,1\n"}, Options{Categorical: []string{"1"}},
			logistic, "c=2 c=3+", [][]float64{{0, 0, 0}, {1, 0, 1}, {1, 0, 0}, {0, 1, 1}}},
		"row names": {
			[]string{",x,y\n0,5,1\n1,6,0\n", "x,y\n7,1\n"}, Options{},
			logistic, "x", [][]float64{{5, 1}, {6, 0}, {7, 1}}},
		"highest index differs": {
			[]string{"1 1:5\n", "-1\n", "-1 3:6\n"}, Options{},
			logistic, "1 2 3", [][]float64{{5, 0, 0, 1}, {0, 0, 0, 0}, {0, 0, 6, 0}}},
		"one shard shows index 0": {
			[]string{"1 2:5\n", "0 0:6\n"}, Options{},
			logistic, "0 1 2", [][]float64{{0, 0, 5, 1}, {6, 0, 0, 0}}},
	} {
		t.Run(name, func(t *testing.T) {
			schema, sites := fit(t, tablesOf(t, c.sites...), c.options, "")
			equal(t, schema.Loss, c.loss)
			wantError(t, fmt.Errorf("%q", schema.Notes), "the loss is "+c.loss)
			equal(t, schema.Features(), strings.Fields(c.features))
			equal(t, matrix(sites...), c.rows)
		})
	}
}

func TestMismatchesNameTheSiteAndTheColumn(t *testing.T) {
	const good = "x,z,y\n1,2,0\n3,4,1\n"
	for name, c := range map[string]struct {
		sites   []string
		options Options
		loss    string
		parts   []string
	}{
		"no rows":           {[]string{"", "x,y\n"}, Options{}, "", []string{"no site has any rows"}},
		"column missing":    {[]string{good, good, "x,y\n1,0\n"}, Options{}, "", []string{`site "s2" has no column "z"`}},
		"column extra":      {[]string{"x,y\n1,0\n", good}, Options{}, "", []string{`site "s0" has no column "z"`}},
		"header missing":    {[]string{good, "5,6,1\n"}, Options{}, "", []string{`"s1"`, "--header"}},
		"numbers and text":  {[]string{good, "x,z,y\n1,low,0\n"}, Options{}, "", []string{`"z"`, `numbers at site "s0"`, `text at site "s1"`}},
		"stray text":        {[]string{good, good + "5,secret,1\n"}, Options{}, "", []string{`"s1"`, "line 4", `"z"`}},
		"units":             {[]string{"x,y\n5%,0\n6%,1\n"}, Options{}, "", []string{`"x"`, "line 2", "unit"}},
		"unclear commas":    {[]string{"x\ty\n1,234\t0\n5\t1\n"}, Options{}, "", []string{`"x"`, "line 2", "--decimal"}},
		"infinity":          {[]string{good + "1,inf,0\n"}, Options{}, "", []string{`"z"`, "line 4"}},
		"missing value":     {[]string{good, good + "1,,0\n"}, Options{}, "", []string{`"s1"`, "line 4", `"z"`, "--missing"}},
		"all dropped":       {[]string{"x,y\n?,1\n"}, Options{Missing: "drop"}, "", []string{"dropped", `"x"`}},
		"no mean":           {[]string{"x,y\n?,1\n?,0\n"}, Options{Missing: "mean"}, "", []string{`"x" has no value`}},
		"unknown label":     {[]string{good}, Options{Label: "w"}, "", []string{`"s0"`, `--label names "w"`}},
		"unknown feature":   {[]string{good}, Options{Features: []string{"4"}}, "", []string{`--features names "4"`}},
		"unknown ignored":   {[]string{good}, Options{Ignore: []string{"w"}}, "", []string{`--ignore names "w"`}},
		"label by number":   {[]string{good, "y,x,z\n1,2,3\n"}, Options{Label: "3"}, "", []string{`"y" at site "s0"`, `"z" at site "s1"`}},
		"label with gaps":   {[]string{good, "y,x,z\n1,2,?\n"}, Options{Missing: "mean"}, "", []string{"--label"}},
		"same name twice":   {[]string{"x,x,y\n1,2,0\n"}, Options{}, "", []string{`two columns are named "x"`}},
		"one class":         {[]string{"x,y\n1,1\n", "x,y\n2,1\n"}, Options{}, logistic, []string{"same class"}},
		"not two classes":   {[]string{good + "1,1,2\n"}, Options{}, logistic, []string{"--positive"}},
		"three texts":       {[]string{"x,y\n1,a\n2,b\n3,c\n"}, Options{}, logistic, []string{"3 classes", "--positive"}},
		"text for squares":  {[]string{"x,y\n1,a\n2,b\n"}, Options{}, squares, []string{"needs numbers"}},
		"negative count":    {[]string{good, "x,z,y\n1,1,-2.5\n"}, Options{}, poisson, []string{`"s1"`, "negative"}},
		"positive absent":   {[]string{good}, Options{Positive: []string{"7"}}, "", []string{"no row"}},
		"positive, squares": {[]string{good}, Options{Positive: []string{"1"}}, squares, []string{"--positive"}},
		"positive's case":   {[]string{"x,y\n1,yes\n2,no\n3,Yes\n"}, Options{Positive: []string{"yes"}}, "", []string{`"Yes"`}},
		"positive's kind":   {[]string{"x,y\n1,yes\n2,no\n", "x,y\n1,1\n"}, Options{Positive: []string{"yes"}}, "", []string{`numbers at site "s1"`}},
		"two formats":       {[]string{good, "1 1:1\n"}, Options{}, "", []string{`"s1" has a LIBSVM`}},
		"flags for LIBSVM":  {[]string{"1 1:1\n"}, Options{Label: "1"}, "", []string{"LIBSVM"}},
		"no features":       {[]string{"y\n1\n0\n"}, Options{}, "", []string{"no features"}},
		"identifier":        {[]string{"id,y\n" + numbered("secret%d,%d\n", 0, 12)}, Options{}, "", []string{`"s0"`, `"id"`, "identifier"}},
		"declared, too many": {[]string{"id,y\n" + numbered("secret%d,%d\n", 0, maxLevels+1)},
			Options{Categorical: []string{"id"}}, "", []string{"1000 levels"}},
		"too many together": {[]string{"id,y\n" + numbered("secret%d,%d\n", 0, 600), "id,y\n" + numbered("secret%d,%d\n", 600, 1200)},
			Options{Categorical: []string{"id"}}, "", []string{"1000 levels"}},
	} {
		t.Run(name, func(t *testing.T) {
			summary := summarise(t, tablesOf(t, c.sites...), c.options)
			_, err := Agree(summary, c.options, c.loss)
			wantError(t, err, c.parts...)
			if travels := string(must(json.Marshal(summary))); strings.Contains(travels+err.Error(), "secret") {
				t.Errorf("a value left its site: %s", travels)
			}
		})
	}
}

func TestGuessesAreNoted(t *testing.T) {
	for text, note := range map[string]string{
		"c,y\nZ\xfcrich,1\nOslo,0\n": "Windows-1252",
		"Survey\n\n" + clean:         "title",
		clean:                        "1 of 3",
		",x,y\n0,5,1\n1,6,0\n":       "row names",
		"5,1,\n6,0,\n":               "ends in a separator",
		"c,y\nred,1\nRed.,0\n":       `"Red." and "red"`,
		"x,y\n5,ill\n6,well\n":       `positive class is "well"`,
	} {
		schema, _ := fit(t, tablesOf(t, text), Options{Missing: "drop"}, "")
		wantError(t, fmt.Errorf("%s", schema.Notes), note)
	}
}

func TestValuesStayAtTheSite(t *testing.T) {
	tab := tablesOf(t, "private,x,z,y\nsecret,70001,1,0.125\nsecret,-30003,secret,0.25\nsecret,5,2,8.5\n")[0]
	summary := Describe(tab, 0, "s0", Options{Ignore: []string{"1"}})
	wantError(t, fmt.Errorf("%s", summary.LocalDetail()), "in.csv, line 3", `"secret"`)
	for _, value := range []string{"private", "secret", "70001", "30003", "0.125", "8.5"} {
		if travels := string(must(json.Marshal(summary))); strings.Contains(travels, value) {
			t.Errorf("%s is in %s", value, travels)
		}
	}
}

func TestMergeOrderDoesNotMatter(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 50 {
		var summaries []*Summary
		for site := range 9 {
			x := random.NormFloat64() * []float64{1e-9, 1, 1e17}[random.IntN(3)]
			forms := []string{
				fmt.Sprintf("x,c,y\n%g,l%d,%d\n", x, site%4, site%2), fmt.Sprintf("y,x,c\n1,%g,k\n", x), "",
				"x,y\n1,0\n", "x,c,y\n1,2,0\n", "x,c,y\n1,,0\n",
			}
			summaries = append(summaries, Describe(tablesOf(t, forms[random.IntN(3+trial%4)])[0], site, fmt.Sprint(site), Options{}))
		}
		var want string
		for range 10 {
			pool := append(slices.Clone(summaries), nil)
			for len(pool) > 1 {
				random.Shuffle(len(pool), func(i, j int) { pool[i], pool[j] = pool[j], pool[i] })
				pool = append(pool[2:], sent(t, Merge(pool[0], pool[1])))
			}
			got := string(must(json.Marshal(pool[0])))
			if want != "" {
				equal(t, got, want)
			}
			want = got
		}
	}
}

func TestSummaryDoesNotGrowWithSites(t *testing.T) {
	size := func(sites int) int {
		return len(must(json.Marshal(summarise(t, slices.Repeat(tablesOf(t, clean), sites), Options{Missing: "drop"}))))
	}
	if few, many := size(2), size(500); many > few+50 {
		t.Errorf("%d bytes for 2 sites, %d for 500", few, many)
	}
}

// storedSchema is the form in results that users keep. It must always load.
const storedSchema = `{"loss":"logistic","rows":4,"dropped":0,"missing":"error",` +
	`"label":{"name":"y","positive":["yes"],"negative":["no"]},"label_mean":0.25,` +
	`"columns":[{"name":"x","mean":2.5},{"name":"c","levels":["a","b"],"shares":[0.25,0.75]}]}`

func TestSchemaJSONIsStable(t *testing.T) {
	schema, _ := fit(t, tablesOf(t, "c,x,y\na,1,no\nb,2,no\nb,3,yes\nb,4,no\n"), Options{}, logistic)
	schema.Notes = nil
	equal(t, string(must(json.Marshal(schema))), strings.TrimSuffix(storedSchema, "}")+`,"rules":2}`)
	negative, positive := schema.ClassNames()
	equal(t, negative+" "+positive, "no yes")
}

func TestMalformedJSONIsRejected(t *testing.T) {
	for _, change := range [][2]string{
		{"logistic", "hinge"}, {`"rows":4`, `"rows":-4`}, {"0.25,0.75", "1"}, {`"a","b"`, `"b","b"`}, {`"c"`, `"x"`}, {`["yes"]`, "[]"},
		{`"columns"`, `"indices":{"first":1,"last":2000000000},"unknown"`}, {`"columns"`, `"unknown"`},
	} {
		var schema Schema
		check(t, json.Unmarshal([]byte(strings.Replace(storedSchema, change[0], change[1], 1)), &schema))
		wantError(t, schema.Validate(), "malformed")
	}
	for _, text := range []string{
		`null`, `{"rows":-1}`, `{"rows":1}`, `{"indices":2000000000}`, `{"dense":{},"columns":[null]}`, `{"dense":{},"columns":[{"name":"x"}]}`,
		`{"dense":{},"columns":[{"name":"x","at":{},"sum":[1e308,1e308]}]}`, `{"dense":{},"columns":[{"name":"x","at":{}},{"name":"x","at":{}}]}`,
	} {
		var summary *Summary
		check(t, json.Unmarshal([]byte(text), &summary))
		wantError(t, summary.Validate(), "description")
	}
}
