package formula

import (
	"fmt"
	"strings"
	"unicode"
)

// source is the text of a formula.
type source string

// errorAt shows the text around a byte offset, with a caret under it.
func (s source) errorAt(offset int, format string, args ...any) error {
	const margin = 40
	before, after := []rune(string(s[:offset])), []rune(string(s[offset:]))
	place := len(before) + 1
	if len(before) > margin {
		before = append([]rune("..."), before[len(before)-margin:]...)
	}
	if len(after) > margin {
		after = append(after[:margin], []rune("...")...)
	}
	excerpt := strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, string(before)+string(after))
	return fmt.Errorf("at character %d: %s\n  %s\n  %s^", place, fmt.Sprintf(format, args...), excerpt, strings.Repeat(" ", len(before)))
}

const (
	onlyOneTilde = "a formula has only one ~"
	makeColumn   = "compute it as a column of the file"
	writePowers  = "write the powers out, as in x + I(x^2) + I(x^3)"
	writeSpline  = "write a linear spline with fixed knots, as in x + pmax(x - 50, 0)"
	useReference = "choose the baseline with --reference COL=LEVEL"
	randomEffect = "random effects are not supported; add site for an effect of each site, or pass --cluster COL"
)

// otherWays tells how to do without the functions of R that users are likely to try.
var otherWays = map[string]string{
	"poly":    writePowers,
	"ns":      writeSpline,
	"bs":      writeSpline,
	"rcs":     writeSpline,
	"s":       writeSpline,
	"pspline": writeSpline,
	"scale":   "give the centre and the unit, as in I((x - 50)/10); the fit itself needs no scaling",
	"mean":    "write the number itself, as in I(x - 50)",
	"cut":     "add up the limits passed, as in factor((x > 40) + (x > 65))",
	"ifelse":  "multiply by the condition, as in I((x > 0) * x)",
	"min":     "use pmin()",
	"max":     "use pmax()",
	"relevel": useReference,
	"C":       "write factor(), and " + useReference,
	"ordered": "use factor()",
	"strata":  "a Cox model is always stratified by site, so leave it out; --site-column COL makes other strata",
	"cluster": "pass --cluster COL",
	"frailty": randomEffect,
	"weights": "pass --row-weights COL",
	"c":       "join comparisons with |, as in I(x == 1 | x == 2)",
}
