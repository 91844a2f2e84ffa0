package formula

import (
	"cmp"
	"math"
	"slices"
)

// maxWork bounds the terms handled in one expansion, as a short formula can stand for very many.
const maxWork = 20 * maxTerms

// Model is the right side of a formula, with its operators worked out.
type Model struct {
	Variables []*Expr // those that some term uses, in the order of their first mention
	Offsets   []*Expr // what offset() holds
	Intercept bool
	terms     []term
}

// Expand works out the terms. A dot stands for those of columns that are not before the ~.
func (f *Formula) Expand(columns []string) (*Model, error) {
	x := expansion{Formula: f, model: &Model{Intercept: true}, numbers: map[string]int{}}
	onLeft := f.whole.args[0].Columns()
	for _, column := range columns {
		if !slices.Contains(onLeft, column) {
			x.dot = append(x.dot, &Expr{token: token{kind: name, text: column}})
		}
	}
	terms, err := x.expand(f.whole.args[1], added)
	if err != nil {
		return nil, err
	}
	x.model.terms = terms.list
	slices.SortStableFunc(x.model.terms, func(a, b term) int { return cmp.Compare(len(a), len(b)) })
	x.model.dropUnused()
	return x.model, nil
}

// dropUnused forgets the variables that were named only to be removed.
func (m *Model) dropUnused() {
	used := (&termSet{list: m.terms}).whole()
	for k, variable := range used {
		m.Variables[k] = m.Variables[variable]
	}
	m.Variables = m.Variables[:len(used)]
	for i, t := range m.terms {
		m.terms[i] = make(term, len(t))
		for k, variable := range t {
			m.terms[i][k], _ = slices.BinarySearch(used, variable)
		}
	}
}

type expansion struct {
	*Formula
	model   *Model
	dot     []*Expr
	numbers map[string]int // of the variables, by their text
	work    int
}

// position is how a part of the formula enters the model.
type position int

const (
	added      position = 1
	removed    position = -1
	multiplied position = 0
)

func (x *expansion) expand(e *Expr, p position) (*termSet, error) {
	switch {
	case e.kind == group || e.is("+") && len(e.args) == 1:
		return x.expand(e.args[0], p)
	case e.is("-") && len(e.args) == 1:
		_, err := x.expand(e.args[0], -p)
		return setOf(), err
	case e.kind == number:
		return setOf(), x.intercept(e, p)
	case e.calls("offset"):
		return setOf(), x.offset(e, p)
	case e.kind == dot:
		return x.variables(e, x.dot...)
	case e.is("|"):
		return nil, x.source.errorAt(e.at, randomEffect)
	case e.kind == operator && e.IsLogical():
		return nil, x.source.errorAt(e.at, "put a condition inside I(), as in I(age > 65)")
	case e.is("^"):
		return x.power(e)
	case e.kind == operator && !e.is("~"):
		return x.combine(e, p)
	}
	if err := x.source.checkVariable(e); err != nil {
		return nil, err
	}
	if p != removed && x.Failures == nil && e.String() == x.Response.String() {
		return nil, x.source.errorAt(e.at, "the label cannot also be a term")
	}
	return x.variables(e, e)
}

func (x *expansion) intercept(e *Expr, p position) error {
	if p == multiplied || e.value != 0 && e.value != 1 {
		return x.source.errorAt(e.at, "a number can only be a 0 or 1 that is added or removed; put arithmetic inside I(), as in I(2 * x)")
	}
	x.model.Intercept = (e.value == 1) == (p == added)
	return nil
}

func (x *expansion) offset(e *Expr, p position) error {
	if p != added || len(e.args) != 1 {
		return x.source.errorAt(e.at, "an offset holds one value and can only be added, as in + offset(log(years))")
	}
	if err := x.source.checkValues(e.args[0]); err != nil {
		return err
	}
	if !slices.ContainsFunc(x.model.Offsets, func(other *Expr) bool { return other.String() == e.args[0].String() }) {
		x.model.Offsets = append(x.model.Offsets, e.args[0])
	}
	return nil
}

// variables makes a term of each.
func (x *expansion) variables(at *Expr, variables ...*Expr) (*termSet, error) {
	terms := setOf()
	for _, v := range variables {
		text := v.String()
		if _, known := x.numbers[text]; !known {
			x.numbers[text], x.model.Variables = len(x.model.Variables), append(x.model.Variables, v)
		}
		terms.add(term{x.numbers[text]})
	}
	return terms, x.spend(at, len(variables), terms)
}

func (x *expansion) spend(at *Expr, work int, terms *termSet) error {
	if x.work += work; x.work > maxWork || len(terms.list) > maxTerms {
		return x.source.errorAt(at.at, "this expands to more than the limit of %d terms", maxTerms)
	}
	return nil
}

func (x *expansion) combine(e *Expr, p position) (*termSet, error) {
	onLeft, onRight := multiplied, multiplied
	if e.is("+") {
		onLeft, onRight = p, p
	} else if e.is("-") {
		onLeft, onRight = p, -p
	}
	left, err := x.expand(e.args[0], onLeft)
	if err != nil {
		return nil, err
	}
	right, err := x.expand(e.args[1], onRight)
	if err != nil {
		return nil, err
	}
	a, b := left.list, right.list
	switch e.text {
	case "+":
		return left.add(b...), x.spend(e, len(b), left)
	case "-":
		return left.remove(b...), x.spend(e, len(a), left)
	case "*":
		return x.products(e, left.add(b...), a, b)
	case "/":
		return x.products(e, left, []term{left.whole()}, b)
	case "%in%":
		return x.products(e, setOf(), a, []term{right.whole()})
	}
	return x.products(e, setOf(), a, b)
}

// products adds each term of left times each of right to into.
func (x *expansion) products(at *Expr, into *termSet, left, right []term) (*termSet, error) {
	for _, a := range left {
		for _, b := range right {
			product := a.times(b)
			if len(product) > maxOrder {
				return nil, x.source.errorAt(at.at, "this makes an interaction of more than the limit of %d variables", maxOrder)
			}
			if err := x.spend(at, 1, into.add(product)); err != nil {
				return nil, err
			}
		}
	}
	return into, nil
}

// power crosses a sum with itself.
func (x *expansion) power(e *Expr) (*termSet, error) {
	base, n := e.args[0].unwrapped(), e.args[1]
	if base.kind == name || base.kind == call {
		// R would silently fit the variable without its power.
		return nil, x.source.errorAt(e.at, "in a formula ^ crosses the terms of a sum; write a power inside I(), as in I(x^2)")
	}
	if n.kind != number || n.value != math.Floor(n.value) || n.value < 2 || n.value > maxOrder {
		return nil, x.source.errorAt(n.at, "the order of interactions must be a whole number from 2 to %d", maxOrder)
	}
	sum, err := x.expand(base, multiplied)
	terms := sum
	for k := 1; k < int(n.value) && err == nil; k++ {
		terms, err = x.products(e, setOf(), sum.list, terms.list)
	}
	return terms, err
}
