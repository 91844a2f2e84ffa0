package columns

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/test/testenv"
)

var formulaCount = flag.Int("formulas", 250, "how many random formulas to compare with R")

func oneOf(random *rand.Rand, choices ...string) string { return choices[random.IntN(len(choices))] }

// randomTerms always stands for at least one term, since R's * and / lose their right side after none.
func randomTerms(random *rand.Rand, depth int) string {
	if depth == 0 || random.IntN(5) == 0 {
		return oneOf(random, "a", "b", "c", "a", "b", "x", "z", "`body mass`", "factor(k)", "k", "log(z)", "sqrt(z+k)",
			"I(x^2)", "I(-x/2+z*k)", "I(x>0)", `I(a=="p"|k>9)`, "pmax(x,0.5)", "log(z,2)")
	}
	left, right := randomTerms(random, depth-1), randomTerms(random, depth-1)
	switch operator := oneOf(random, "+", "+", "+", ":", ":", "*", "*", "/", "%in%", "^"); {
	case operator == "^":
		return fmt.Sprintf("(%s + %s)^%d", left, right, 2+random.IntN(2))
	case random.IntN(2) == 0:
		return fmt.Sprintf("(%s) %s (%s)", left, operator, right)
	default:
		return left + " " + operator + " " + right
	}
}

func randomFormula(random *rand.Rand) string {
	return oneOf(random, "y", "y", "log(y)", "I(1 - y/2)") + " ~ " + oneOf(random, "", "", "", "0 + ", "-1 + ", "offset(log(z)) + ") +
		"I(x*z) + " + oneOf(random, "", "", "", "", "", ". + ", "x:. + ") + randomTerms(random, 1+random.IntN(3)) +
		oneOf(random, "", "", "", " - 1", " + 1", " - a", " - a:b - x", " - a*c", " + offset(x/3)")
}

// randomSites have their columns in different orders, and the first lacks a level.
func randomSites(random *rand.Rand) (sites []string, pooled string) {
	lines := [][]string{{"c", "x", "a", "y", "body mass", "k", "b", "z"}}
	for i := range 24 {
		number := func() string { return fmt.Sprintf("%.3f", 0.1+3*random.Float64()) }
		lines = append(lines, []string{
			[]string{"no", "yes"}[i/2%2], fmt.Sprintf("%.3f", random.NormFloat64()), []string{"q", "p", "Z"}[i%(2+i/12)], number(),
			number(), oneOf(random, "2", "10", "7"), []string{"low", "mid", "high"}[i/4%3], number(),
		})
	}
	lines[5][3] = "NA"
	join := func(lines [][]string, turn int) (text string) {
		for _, cells := range lines {
			text += strings.Join(slices.Concat(cells[turn:], cells[:turn]), ",") + "\n"
		}
		return text
	}
	return []string{join(lines[:13], 0), join(slices.Concat(lines[:1], lines[13:]), 3)}, join(lines, 0)
}

func TestRandomFormulasGiveRsModelMatrix(t *testing.T) {
	if _, err := exec.LookPath("Rscript"); err != nil {
		testenv.Missing(t, "Rscript")
	}
	random := rand.New(rand.NewPCG(1, 2))
	sites, pooled := randomSites(random)
	formulas := make([]string, *formulaCount)
	for k := range formulas {
		formulas[k] = randomFormula(random)
	}
	rowsFile, formulasFile := filepath.Join(t.TempDir(), "rows.csv"), filepath.Join(t.TempDir(), "formulas")
	check(t, os.WriteFile(rowsFile, []byte(pooled), 0o600))
	check(t, os.WriteFile(formulasFile, []byte(strings.Join(formulas, "\n")+"\n"), 0o600))
	r := exec.CommandContext(t.Context(), "Rscript", "--vanilla", "testdata/matrices.R", rowsFile, formulasFile)
	r.Stderr = os.Stderr
	truth := strings.Split(string(must(r.Output())), "\n")

	unmarked := strings.NewReplacer("=", "", "`", "")
	for k, text := range formulas {
		names, values := modelMatrix(t, sites, Options{Formula: text, Missing: missingDrop, Masked: k%2 == 0})
		if got, want := unmarked.Replace(strings.Join(names, "\t")), unmarked.Replace(truth[2*k]); got != want {
			t.Errorf("%s has the columns\n%.600s\nbut in R\n%.600s", text, got, want)
			continue
		}
		near := func(got float64, word string) bool {
			want := must(strconv.ParseFloat(word, 64))
			return math.Abs(got-want) <= 1e-12*max(1, math.Abs(want))
		}
		if !slices.EqualFunc(values, strings.Fields(truth[2*k+1]), near) {
			t.Errorf("%s has other values than in R", text)
		}
	}
}

// modelMatrix lays the sites' rows out as matrices.R does.
func modelMatrix(t *testing.T, sites []string, o Options) (names []string, values []float64) {
	schema, encoded := fitSites(t, o, sites...)
	if slices.ContainsFunc(schema.Columns, func(c Column) bool { return c.Name == "b" }) {
		o.Reference = []string{"b=mid"}
		schema, encoded = fitSites(t, o, sites...)
	}
	if schema.HasIntercept(o) {
		names = append(names, "(Intercept)")
	}
	for _, rows := range encoded {
		for i, row := range matrix(rows) {
			if schema.HasIntercept(o) {
				values = append(values, 1)
			}
			if values = append(append(values, row...), 0); rows.Offset != nil {
				values[len(values)-1] = rows.Offset[i]
			}
		}
	}
	return append(names, schema.Features()...), values
}
