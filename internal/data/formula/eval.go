package formula

import "math"

var (
	ofOne = map[string]func(float64) float64{
		"log": math.Log, "log2": math.Log2, "log10": math.Log10, "log1p": math.Log1p,
		"exp": math.Exp, "sqrt": math.Sqrt, "abs": math.Abs, "floor": math.Floor,
		"I": same, "as.numeric": same, "+": same,
		"-": func(a float64) float64 { return -a },
		"!": func(a float64) float64 { return truth(a == 0, a, a) },
	}
	ofTwo = map[string]func(a, b float64) float64{
		"log":  func(a, base float64) float64 { return math.Log(a) / math.Log(base) },
		"pmin": func(a, b float64) float64 { return min(a, b) },
		"pmax": func(a, b float64) float64 { return max(a, b) },
		"+":    func(a, b float64) float64 { return a + b },
		"-":    func(a, b float64) float64 { return a - b },
		"*":    func(a, b float64) float64 { return a * b },
		"/":    func(a, b float64) float64 { return a / b },
		"^":    math.Pow,
	}
	conditions = map[string]func(a, b float64) bool{
		"<":  func(a, b float64) bool { return a < b },
		"<=": func(a, b float64) bool { return a <= b },
		">":  func(a, b float64) bool { return a > b },
		">=": func(a, b float64) bool { return a >= b },
		"==": func(a, b float64) bool { return a == b },
		"!=": func(a, b float64) bool { return a != b },
		"&":  func(a, b float64) bool { return a != 0 && b != 0 },
		"|":  func(a, b float64) bool { return a != 0 || b != 0 },
	}
)

func same(a float64) float64 { return a }

// truth is 1 or 0, unless an operand is undefined.
func truth(holds bool, a, b float64) float64 {
	switch {
	case math.IsNaN(a) || math.IsNaN(b):
		return math.NaN()
	case holds:
		return 1
	}
	return 0
}

// Cells gives a variable the columns of a table.
type Cells interface {
	Numbers(column string) func(row int) float64
	Equals(column, text string) func(row int) bool
}

// Bind returns the variable's value in each row. It may be infinite or NaN.
func (e *Expr) Bind(cells Cells) func(row int) float64 {
	if column, level, ok := e.comparesText(); ok {
		equals, wanted := cells.Equals(column, level), e.is("==")
		return func(row int) float64 { return truth(equals(row) == wanted, 0, 0) }
	}
	switch {
	case e.kind == name:
		return cells.Numbers(e.text)
	case e.kind == number:
		return func(int) float64 { return e.value }
	case e.kind == group || e.IsFactor():
		return e.args[0].Bind(cells)
	case len(e.args) == 1:
		f, a := ofOne[e.text], e.args[0].Bind(cells)
		return func(row int) float64 { return f(a(row)) }
	}
	f, a, b := ofTwo[e.text], e.args[0].Bind(cells), e.args[1].Bind(cells)
	if holds, ok := conditions[e.text]; ok {
		f = func(a, b float64) float64 { return truth(holds(a, b), a, b) }
	}
	return func(row int) float64 { return f(a(row), b(row)) }
}

// Parts lists the variable and all the values that it is computed from, each of which can be bound.
func (e *Expr) Parts() []*Expr {
	parts := []*Expr{e}
	if _, _, ok := e.comparesText(); ok {
		return parts
	}
	for _, arg := range e.args {
		parts = append(parts, arg.Parts()...)
	}
	return parts
}

// comparesText recognises sex == "male" and "male" != sex.
func (e *Expr) comparesText() (column, level string, ok bool) {
	if !e.is("==") && !e.is("!=") {
		return "", "", false
	}
	a, b := e.args[0], e.args[1]
	if a.kind == text {
		a, b = b, a
	}
	return a.text, b.text, a.kind == name && b.kind == text
}
