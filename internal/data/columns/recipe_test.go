package columns

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/design"
)

// csv has a line for each word of body.
func csv(header, body string) string {
	return header + "\n" + strings.ReplaceAll(body, " ", "\n") + "\n"
}

func trySites(t *testing.T, o Options, sites ...string) (*Schema, []*design.Rows, error) {
	t.Helper()
	tables := tablesOf(t, sites...)
	schema, err := agreeInSteps(t, tables, o)
	if err != nil {
		return nil, nil, err
	}
	var encoded []*design.Rows
	used, dropped := 0, 0
	for site, tab := range tables {
		rows, err := Encode(tab, sent(t, schema), fmt.Sprint("s", site), false)
		if err != nil {
			return nil, nil, err
		}
		encoded, used, dropped = append(encoded, rows), used+rows.N, dropped+rows.Dropped
	}
	equal(t, []int{used, dropped}, []int{schema.Rows, schema.Dropped})
	return schema, encoded, nil
}

func fitSites(t *testing.T, o Options, sites ...string) (*Schema, []*design.Rows) {
	t.Helper()
	schema, encoded, err := trySites(t, o, sites...)
	if err != nil {
		t.Fatalf("%s: %v", o.Formula, err)
	}
	return schema, encoded
}

func TestFormulasAgreeOverSites(t *testing.T) {
	for name, c := range map[string]struct {
		options  Options
		sites    []string
		features string
		want     [][]float64 // each row ends with its label
	}{
		"spellings": {Options{Formula: "Y ~ Age:sex"}, []string{csv("age,sex,y", "2,f,.5"), csv("y,SEX,AGE", "7,M,3 8,F,4")},
			"Age:sex=M Age:sex=f", [][]float64{{0, 2, .5}, {3, 0, 7}, {0, 4, 8}}},
		"site": {Options{Formula: "y ~ x + site", Reference: []string{"site=s2"}}, []string{csv("x,y", "1,.5"), "", csv("x,y", "2,3")},
			"x site=s0", [][]float64{{1, 1, .5}, {2, 0, 3}}},
		"a column named site": {Options{Formula: "y ~ site"}, []string{csv("site,y", "4,.5 6,3")}, "site", [][]float64{{4, .5}, {6, 3}}},
		"removed and ignored": {Options{Formula: "y ~ . - id", Ignore: []string{"note"}, RowWeights: "w"}, []string{csv("id,x,note,w,y", "?,1,?,2,.5"), csv("x,w,y", "2,1,3")},
			"x", [][]float64{{1, .5}, {2, 3}}},
		"a gap in any input": {Options{Formula: "y ~ sqrt(x) + offset(n)", Missing: missingDrop}, []string{csv("x,n,y", "?,1,2 -1,?,2 4,1,.5 9,1,3")},
			"sqrt(x)", [][]float64{{2, .5}, {3, 3}}},
		"gaps filled": {Options{Formula: "y ~ sqrt(x) + offset(n)", Missing: missingMean}, []string{csv("x,n,y", "?,1,2 1,?,2 4,1,.5"), csv("x,n,y", "16,1,3")},
			"sqrt(x)", [][]float64{{3, 2}, {2, .5}, {4, 3}}},
		"codes": {Options{Formula: "y ~ factor(k)", Reference: []string{"k=10"}}, []string{csv("k,y", "10,.5 09,1"), csv("k,y", "9,2 2,3")},
			"factor(k)=2 factor(k)=09", [][]float64{{0, 0, .5}, {0, 1, 1}, {0, 1, 2}, {1, 0, 3}}},
		"dates and truth": {Options{Formula: "I(y > 2) ~ I((to - from) * on)"}, []string{csv("from,to,on,y", "2024-02-27,2024-03-01,TRUE,3 2024-01-01,2024-01-09,false,1")},
			"I((to - from) * on)", [][]float64{{3, 1}, {0, 0}}},
		"the intercept alone": {Options{Formula: "y ~ 1"}, []string{csv("x,y", "a,.5 ?,3")}, "", [][]float64{{.5}, {3}}},
		"no header":           {Options{Formula: "`1` ~ log2(`3`)"}, []string{"1.5,7,8\n2.5,7,2\n"}, "log2(`3`)", [][]float64{{3, 1.5}, {1, 2.5}}},
		"baselines without one": {Options{Reference: []string{"c=x=1", "y=YES"}}, []string{rows("c,y", "a,no x=1,yes")},
			"c=a", [][]float64{{1, 1}, {0, 0}, {1, 1}, {0, 0}}},
		"three classes": {Options{Reference: []string{"y=c"}, Categorical: []string{"y"}}, []string{csv("x,y", "1,a 2,b"), csv("x,y", "3,c 4,A")},
			"x", [][]float64{{1, 1}, {2, 2}, {3, 0}, {4, 1}}},
		"numbered classes": {Options{Loss: multinomial}, []string{csv("x,y", "1,10 2,9 3,2"), csv("x,y", "4,2 5,9 6,10")},
			"x", [][]float64{{1, 2}, {2, 1}, {3, 0}, {4, 0}, {5, 1}, {6, 2}}},
	} {
		t.Run(name, func(t *testing.T) {
			for _, c.options.Masked = range []bool{false, true} {
				schema, encoded := fitSites(t, c.options, c.sites...)
				equal(t, strings.Join(schema.Features(), " "), c.features)
				equal(t, matrix(encoded...), c.want)
			}
		})
	}
}

func TestSitesDifferHoweverAlikeTheirNames(t *testing.T) {
	o, tab := Options{Formula: "y ~ 0 + site"}, tablesOf(t, csv("x,y", "1,.5"))[0]
	schema := must(Agree(Merge(Describe(tab, 0, "a", o), Describe(tab, 1, "A", o)), o, ""))
	equal(t, matrix(must(Encode(tab, schema, "a", false)), must(Encode(tab, schema, "A", false))), [][]float64{{0, 1, .5}, {1, 0, .5}})
}

func TestCountsOfSuccesses(t *testing.T) {
	site := csv("x,k,n,w,p", "1,1,4,2,.25 2,0,0,1,0 3,5,5,0,1 4,0,2,3,0")
	schema, encoded := fitSites(t, Options{Formula: "cbind(k, n - k) ~ x", RowWeights: "w"}, site)
	equal(t, []any{schema.Loss, schema.Dropped}, []any{logistic, 2})
	equal(t, [][]float64{encoded[0].Y, encoded[0].Trials, encoded[0].Weights}, [][]float64{{.25, 0}, {4, 2}, {8, 6}})
	_, encoded = fitSites(t, Options{Formula: "p ~ x", RowWeights: "n", Loss: logistic}, site)
	equal(t, [][]float64{encoded[0].Y, encoded[0].Trials, encoded[0].Weights}, [][]float64{{.25, 1, 0}, {4, 5, 2}, {4, 5, 2}})
}

func TestSurvivalTimes(t *testing.T) {
	o := Options{Formula: "Surv(to - from, s) ~ 0 + c"}
	for _, coding := range [][2]string{{"0", "1"}, {"1", "2"}, {"FALSE", "TRUE"}} {
		site := strings.NewReplacer("alive", coding[0], "dead", coding[1]).Replace
		schema, encoded := fitSites(t, o, site(csv("from,to,s,c", "0.1,0.3,dead,a 0,0.2,alive,b 0,7,dead,b")), site(csv("from,to,s,c", "0,1,alive,a")))
		equal(t, []any{schema.Loss, schema.HasIntercept(o), schema.Features()}, []any{cox, false, []string{"c=b"}})
		equal(t, matrix(encoded...), [][]float64{{0, 1}, {1, 0}, {1, 1}, {0, 0}})
		if time := encoded[0].Time; time[0] != time[1] || math.Abs(time[0]-0.2) > 1e-15 || time[2] != 7 {
			t.Errorf("the times are %v", time)
		}
	}
}

func TestWhatStaysAtTheSiteIsNotDescribed(t *testing.T) {
	o := Options{Formula: "Surv(time, s) ~ x", RowWeights: "w", Cluster: "family"}
	described := func(body string) string {
		return string(must(json.Marshal(Describe(tablesOf(t, csv("time,w,family,s,x", body))[0], 0, "s0", o))))
	}
	equal(t, described("3,1,Smith,1,5 9,2,Jones,0,6"), described("70,.5,Lee,1,5 2,8,Lee,0,6"))
}

func TestClustersAndFolds(t *testing.T) {
	sites := []string{csv("x,y,ward,part", "1,.5,b,q 2,?,z,q 3,1,a,r 4,2,b,r"), csv("part,ward,x,y", "p,a,5,1 q,a,6,3")}
	schema, encoded := fitSites(t, Options{Cluster: "ward", Folds: "part", Missing: missingDrop}, sites...)
	equal(t, []any{schema.Label.Name, schema.Features(), schema.Folds}, []any{"y", []string{"x"}, 3})
	equal(t, [][]int32{encoded[0].Cluster, encoded[1].Cluster, encoded[0].Fold, encoded[1].Fold}, [][]int32{{0, 1, 0}, {0, 0}, {1, 2, 2}, {0, 1}})

	dealt := func(seed uint64) []int32 {
		_, encoded := fitSites(t, Options{Folds: "3", Seed: seed}, strings.Repeat("1 1:2\n0 2:1\n", 6))
		return encoded[0].Fold
	}
	equal(t, slices.Sorted(slices.Values(dealt(1))), []int32{0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2})
	equal(t, dealt(1), dealt(1))
	equal(t, slices.Equal(dealt(1), dealt(2)), false)
}

func TestRecipesAreRefusedByName(t *testing.T) {
	site := rows("x,c,n,s,y", "1,a,2,0,0 0,b,-1,2,1 3,a,1,0,1")
	for _, c := range []struct {
		options Options
		want    string
	}{
		{Options{Formula: "y ~ log(x)"}, `in.csv, line 3, column "log(x)": the result is not a finite`},
		{Options{Formula: "y ~ offset(sqrt(n))"}, `line 3, column "sqrt(n)"`},
		{Options{Formula: "y ~ log(c)"}, `line 2, column "c": text where`},
		{Options{Formula: "y ~ I(1e100*x):I(1e100*n)"}, "line 2, column \"I(1e+100 * x)\", value \"1e+100\": an interaction"},
		{Options{Formula: "y ~ agee"}, `--formula names "agee"`},
		{Options{Formula: "y ~ . - idd"}, `--formula names "idd"`},
		{Options{Formula: "y ~ x + X"}, "two spellings"},
		{Options{Formula: "y ~ 0"}, "no features"},
		{Options{Formula: "y ~ x", Label: "y"}, "leave out --label"},
		{Options{Formula: "cbind(x, n) ~ c"}, `line 3, column "n": a count of failures cannot be negative`},
		{Options{Formula: "cbind(x, 0) ~ c"}, "only successes"},
		{Options{Formula: "cbind(x, s) ~ c", Loss: poisson}, "needs --loss logistic"},
		{Options{Formula: "Surv(n, y) ~ c"}, `line 3, column "n": a time cannot be negative`},
		{Options{Formula: "Surv(x, c) ~ n"}, `status == "dead"`},
		{Options{Formula: "Surv(x, s) ~ n"}, "statuses 0 and 2"},
		{Options{Formula: `Surv(x, c == "z") ~ n`}, "no row has an event"},
		{Options{Loss: cox}, "Surv(time, event)"},
		{Options{Label: "n", Loss: negbin}, "negbin needs counts"},
		{Options{Formula: "I(x/2) ~ n", Loss: logistic}, `line 4, column "I(x/2)", value "1.5": the label is neither`},
		{Options{RowWeights: "n"}, `line 3, column "n": a weight`},
		{Options{RowWeights: "c"}, `line 2, column "c": a weight`},
		{Options{Cluster: "ward"}, `--cluster names "ward"`},
		{Options{Folds: "1"}, "from 2 to 100"},
		{Options{Folds: "7"}, "more than the 6 rows"},
		{Options{Reference: []string{"c"}}, "COL=LEVEL"},
		{Options{Reference: []string{"c=z"}}, `only "a", "b"`},
		{Options{Reference: []string{"x=1"}}, `names no factor of the model, which has "y", "c"`},
		{Options{Reference: []string{"c=a", "C=b"}}, "two baselines"},
	} {
		_, _, err := trySites(t, c.options, site)
		wantError(t, err, c.want)
	}
	_, _, err := trySites(t, Options{Formula: "y ~ x"}, "1 1:2\n0 2:1\n")
	wantError(t, err, "LIBSVM")
	_, _, err = trySites(t, Options{Loss: multinomial}, "x,y\n"+numbered("1,%d.%d\n", 0, 30))
	wantError(t, err, "identifier")
}

func TestNewLabelsNeedAnUpgrade(t *testing.T) {
	for _, c := range []struct {
		loss  string
		sites []string
	}{
		{"", []string{csv("x,y", "1,a 2,b 3,c 1,a 2,b 3,c")}},
		{"", []string{csv("x,y", "1,a 2,b 1,a 2,b"), csv("x,y", "1,a 2,c 1,a 2,c")}},
		{logistic, []string{csv("x,y", "1,.5 2,.25")}},
	} {
		_, _, err := trySites(t, Options{Loss: c.loss, FirstRelease: "agent north"}, c.sites...)
		wantError(t, err, "upgrade peeropt for agent north")
	}
	// A leader of the first release repeats what a site says of itself.
	own := Describe(tablesOf(t, csv("x,y", "1,a 2,b 3,c 1,a 2,b 3,c"))[0], 1, "s1", Options{FirstRelease: "agent north", OldLeader: true})
	wantError(t, own.Problem.err(), "multinomial", "upgrade peeropt for agent north")
}

// storedRecipe is the form in results that users keep. It must always load.
const storedRecipe = `{"loss":"squares","rows":2,"dropped":0,"missing":"error","label":{"name":"log(y)"},"label_mean":0,` +
	`"columns":[{"name":"x","mean":1.5},{"name":"c","levels":["b","a"],"shares":[0.5,0.5],"all_levels":true}],"rules":2,` +
	`"recipe":{"formula":"log(y) ~ x + x:c + offset(x/2)","terms":[[{"variable":0}],[{"variable":0},{"variable":1}]]},"offset_mean":0.75}`

func TestStoredRecipes(t *testing.T) {
	schema := new(Schema)
	check(t, json.Unmarshal([]byte(storedRecipe), schema))
	check(t, schema.Validate())
	encoded, lines, err := EncodeNew(tablesOf(t, csv("C,X", "a,3 b,4"))[0], schema, "")
	check(t, err)
	equal(t, []any{matrix(encoded), encoded.Offset, lines}, []any{[][]float64{{3, 3}, {4, 0}}, []float64{1.5, 2}, []int{2, 3}})

	for _, change := range [][2]string{
		{`"variable":1`, `"variable":2`}, {`[{"variable":0}],`, `[],`}, {"x:c", "x:d"}, {"x:c", "x:("}, {`,"all_levels":true`, ""},
		{"squares", "cox"}, {"squares", "multinomial"}, {"log(y) ~", "Surv(t, y) ~"}, {"log(y) ~", "cbind(t, y) ~"},
		{`"offset_mean"`, `"folds":-1,"other"`}, {`"terms"`, `"fold_column":"x","terms"`}, {`"formula"`, `"other"`},
	} {
		var schema Schema
		check(t, json.Unmarshal([]byte(strings.Replace(storedRecipe, change[0], change[1], 1)), &schema))
		wantError(t, schema.Validate(), "malformed")
	}
}
