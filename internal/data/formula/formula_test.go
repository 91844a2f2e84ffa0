package formula

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

// describe writes the terms of a formula in which a, b and c are factors. A star marks one with all its levels.
func describe(t *testing.T, text string) string {
	t.Helper()
	f, err := Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	m, err := f.Expand([]string{"a", "y", "x", "body mass"})
	if err != nil {
		t.Fatal(err)
	}
	var words []string
	if m.Intercept {
		words = append(words, "1")
	}
	for _, term := range m.Code(func(v int) bool { return strings.Contains("abc", m.Variables[v].Name()) }, m.Intercept) {
		var parts []string
		for _, part := range term {
			if parts = append(parts, m.Variables[part.Variable].Name()); part.AllLevels {
				parts[len(parts)-1] += "*"
			}
		}
		words = append(words, strings.Join(parts, ":"))
	}
	for _, offset := range m.Offsets {
		words = append(words, "offset "+offset.String())
	}
	return strings.Join(words, "; ")
}

func TestTerms(t *testing.T) {
	for text, want := range map[string]string{
		"y ~ a*b + x":                           "1; a; b; x; a:b",
		"y ~ x:a + a":                           "1; a; x:a*",
		"y ~ 0 + x + a + b":                     "x; a*; b",
		"y ~ a - 1 + 1":                         "1; a",
		"y ~ a/b":                               "1; a; a*:b",
		"y ~ (a + b + c)^2 - a:b":               "1; a; b; c; a:c; b:c",
		"y ~ . - x":                             "1; a; body mass",
		"log(y/x) ~ .":                          "1; a; body mass",
		"y ~ x + offset(log(n))+offset(log(n))": "1; x; offset log(n)",
		"y ~ I(x**2/1e5 - 0.50*`body mass`)":    "1; I(x^2/1e+05 - 0.5 * `body mass`)",
		"Surv(time = t, event = s == 'dead')~x": "1; x",
		"cbind(k, n - k) ~ log(n, base=2)":      "1; log(n, base = 2)",
	} {
		if got := describe(t, text); got != want {
			t.Errorf("%s gives %q, want %q", text, got, want)
		}
	}
}

func TestErrorsPointAtThePlace(t *testing.T) {
	// The @ marks the place, and is taken out.
	for marked, want := range map[string]string{
		"@y + x":                        "needs a ~",
		"@~ x":                          "name the label",
		"y ~ x +@":                      "ends where",
		"größe ~ body @mass":            "`backquotes`",
		"y ~ log@(x":                    "never closed",
		"y ~ x@)":                       "closes nothing",
		"y ~ @`x":                       "never closed",
		"y ~ a + @poly(x, 2)":           "x + I(x^2)",
		"y ~ x@^2":                      "I(x^2)",
		"y ~ x + (1 @| ward)":           "random effects",
		"Surv(t, s) ~ x + @strata(w)":   "stratified by site",
		"@Surv(a, b, s) ~ x":            "right-censored",
		"y ~ @system('ls')":             "not supported",
		"y ~ @2*x":                      "inside I()",
		"y ~ x @> 2":                    "inside I()",
		"y ~ a:@offset(n)":              "can only be added",
		"y ~ log(@factor(a))":           "by itself",
		"y ~ @factor(a, levels = b)":    "--reference",
		"y ~ x + @y":                    "label",
		"y ~ @'x'":                      "`backquotes`",
		"y ~ d@$x":                      "without its table",
		"y ~ x @~ z":                    "only one ~",
		"y ~ @I(2)":                     "no column",
		"y ~ I(1 < x @< 2)":             "with &",
		strings.Repeat("(", 50) + "@(y": "nested deeper",
	} {
		before, after, _ := strings.Cut(marked, "@")
		_, err := Parse(before + after)
		if err == nil {
			t.Errorf("%s is accepted", marked)
			continue
		}
		lines := strings.Split(err.Error(), "\n")
		pointedAt := string([]rune(lines[1])[len(lines[2])-1:])
		if place := fmt.Sprintf("at character %d:", len([]rune(before))+1); !strings.HasPrefix(lines[0], place) || !strings.Contains(lines[0], want) || pointedAt != after {
			t.Errorf("%s gives\n%v\nwant %s %s", marked, err, place, want)
		}
	}
}

func TestSizeIsBounded(t *testing.T) {
	var names []string
	for k := range 40 {
		names = append(names, fmt.Sprint("x", k))
	}
	for _, text := range []string{
		"y ~ x" + strings.Repeat("+x", maxLength/2),
		"y ~ " + strings.Join(names, ":"),
		"y ~ (" + strings.Join(names, "+") + ")^9",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), "limit") {
			t.Errorf("%.30s gives %v", text, err)
		}
	}
}

// oneRow has x = 4 and sex = male. Any other column is -1.
type oneRow struct{}

func (oneRow) Numbers(column string) func(int) float64 {
	if column == "x" {
		return func(int) float64 { return 4 }
	}
	return func(int) float64 { return -1 }
}

func (oneRow) Equals(column, text string) func(int) bool {
	return func(int) bool { return column == "sex" && text == "male" }
}

func TestValues(t *testing.T) {
	for text, want := range map[string]float64{
		"-x^2":                   -16,
		"x^-1^2":                 0.25,
		"x - 1 - 2/x*2":          2,
		"log(x, 2) + sqrt(x)":    4,
		"pmax(x - 5, z)":         -1,
		"!x > 5 & 'male' == sex": 1,
		"x < 1 | sex != 'male'":  0,
		"log(x - 4)":             math.Inf(-1),
		"sqrt(z) > 0":            math.NaN(),
	} {
		e, err := source(text).parse()
		if err != nil {
			t.Fatal(err)
		}
		if got := e.Bind(oneRow{})(0); fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

// Whatever is accepted can be evaluated, and means the same after it has been stored as text.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		"y ~ a*b + I(x^2) - 1", "cbind(k, n - k) ~ factor(p) + .", "Surv(t, s == 'a\\'') ~ (a + `b c`)^2/x %in% z",
		"log(y) ~ 0 + offset(log(n, base = 2)) + I(!x < -1e-3 | pmin(x, TRUE))", "y ~ ((x", "y ~ I() + factor()",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := Parse(text)
		if err != nil {
			return
		}
		m, err := parsed.Expand([]string{"a", "1 `"})
		if err != nil {
			return
		}
		m.Code(func(variable int) bool { return variable%2 == 0 }, m.Intercept)
		for _, e := range slices.Concat(m.Variables, m.Offsets, []*Expr{parsed.Response, parsed.Failures, parsed.Time}) {
			if e == nil || len(e.String()) > maxLength {
				continue
			}
			again, err := source(e.String()).parse()
			if err != nil {
				t.Fatalf("%s cannot be read back: %v", e, err)
			}
			if a, b := e.Bind(oneRow{})(0), again.Bind(oneRow{})(0); again.String() != e.String() || fmt.Sprint(a) != fmt.Sprint(b) {
				t.Fatalf("%s = %v is read back as %s = %v", e, a, again, b)
			}
		}
	})
}
