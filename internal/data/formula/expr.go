package formula

import (
	"strconv"
	"strings"
)

// Expr is a part of a formula. Those that this package hands out are
// variables: a column, or a value computed from the columns of one row.
type Expr struct {
	token
	args    []*Expr
	keyword string // base, in log(x, base = 2)
}

func (e *Expr) calls(function string) bool { return e.kind == call && e.text == function }

func (e *Expr) unwrapped() *Expr {
	for e.kind == group {
		e = e.args[0]
	}
	return e
}

func (e *Expr) walk(visit func(*Expr)) {
	visit(e)
	for _, arg := range e.args {
		arg.walk(visit)
	}
}

// IsFactor reports whether the variable is factor() of something.
func (e *Expr) IsFactor() bool { return e.calls("factor") || e.calls("as.factor") }

// IsLogical reports whether the variable is a condition, whose values are 0 and 1.
func (e *Expr) IsLogical() bool {
	if e.kind == group || e.calls("I") || e.IsFactor() {
		return e.args[0].IsLogical()
	}
	_, found := conditions[e.text]
	return e.kind == operator && (found || e.text == "!")
}

// Column names the column whose cells the variable takes as they are, numbers or not.
func (e *Expr) Column() (string, bool) {
	if e.kind == group || e.calls("I") || e.IsFactor() {
		return e.args[0].Column()
	}
	return e.text, e.kind == name
}

// Columns lists the columns that the variable is computed from.
func (e *Expr) Columns() []string {
	var names []string
	seen := map[string]bool{}
	e.walk(func(part *Expr) {
		if part.kind == name && !seen[part.text] {
			names, seen[part.text] = append(names, part.text), true
		}
	})
	return names
}

// Name is what users call the variable: its String, but a column has no backquotes.
func (e *Expr) Name() string {
	if e.kind == name {
		return e.text
	}
	return e.String()
}

// String writes the variable as R prints it.
func (e *Expr) String() string {
	var b strings.Builder
	e.write(&b)
	return b.String()
}

func (e *Expr) write(b *strings.Builder) {
	switch {
	case e.kind == name && !isPlainName(e.text):
		b.WriteString(enclose(e.text, "`"))
	case e.kind == text:
		b.WriteString(enclose(e.text, `"`))
	case e.kind == number && e.text == "":
		b.WriteString(spellNumber(e.value))
	case e.kind == call || e.kind == group:
		b.WriteString(e.text + "(")
		for k, arg := range e.args {
			if k > 0 {
				b.WriteString(", ")
			}
			if arg.keyword != "" {
				b.WriteString(arg.keyword + " = ")
			}
			arg.write(b)
		}
		b.WriteString(")")
	case len(e.args) == 2:
		e.args[0].write(b)
		if e.text == "/" || e.text == "^" {
			b.WriteString(e.text)
		} else {
			b.WriteString(" " + e.text + " ")
		}
		e.args[1].write(b)
	default:
		b.WriteString(e.text)
		for _, arg := range e.args {
			arg.write(b)
		}
	}
}

func isPlainName(word string) bool {
	return namePattern.FindString(word) == word && !numberPattern.MatchString(word) && word != "." && word != "TRUE" && word != "FALSE"
}

func enclose(content, mark string) string {
	return mark + strings.NewReplacer(`\`, `\\`, mark, `\`+mark).Replace(content) + mark
}

// spellNumber uses an exponent only where that is shorter.
func spellNumber(v float64) string {
	fixed, scientific := strconv.FormatFloat(v, 'f', -1, 64), strconv.FormatFloat(v, 'e', -1, 64)
	if len(scientific) < len(fixed) {
		return scientific
	}
	return fixed
}
