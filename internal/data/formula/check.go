package formula

import "cmp"

// checkVariable checks a term or a label.
func (s source) checkVariable(e *Expr) error {
	value := e
	if e.IsFactor() {
		if len(e.args) != 1 {
			return s.errorAt(e.at, "factor() takes only the column; %s", useReference)
		}
		value = e.args[0]
	}
	if err := s.checkValues(value); err != nil {
		return err
	}
	if len(e.Columns()) == 0 {
		return s.errorAt(e.at, "this uses no column, so it is the same in every row")
	}
	return nil
}

// checkValues checks expressions in which operators mean arithmetic.
func (s source) checkValues(values ...*Expr) error {
	for _, e := range values {
		if e.keyword != "" {
			return s.errorAt(e.at, "leave out %s =, or write == to compare", e.keyword)
		}
		if err := s.checkValue(e); err != nil {
			return err
		}
	}
	return nil
}

func (s source) checkValue(e *Expr) error {
	if _, _, ok := e.comparesText(); ok {
		return nil
	}
	switch {
	case e.kind == dot:
		return s.errorAt(e.at, "a dot stands for the other columns only as a term after the ~")
	case e.kind == text:
		return s.errorAt(e.at, "text in quotes can only be compared with a column, by == or !=; a column's name goes in `backquotes`")
	case e.kind == call:
		return s.checkCall(e)
	case e.is("~"):
		return s.errorAt(e.at, onlyOneTilde)
	case e.is(":"):
		return s.errorAt(e.at, "inside a function, multiply with *")
	case e.is("%in%"):
		return s.errorAt(e.at, "%s", otherWays["c"])
	case e.isComparison() && e.args[0].isComparison():
		return s.errorAt(e.at, "join two comparisons with &, as in I(x > 1 & x < 5)")
	}
	return s.checkValues(e.args...)
}

func (e *Expr) isComparison() bool { return e.kind == operator && infix[e.text] == infix["=="] }

func (s source) checkCall(e *Expr) error {
	_, takesOne := ofOne[e.text]
	_, takesTwo := ofTwo[e.text]
	switch {
	case e.IsFactor() || e.calls("offset"):
		return s.errorAt(e.at, "%s() must stand by itself after the ~, outside any other function", e.text)
	case e.calls("cbind") || e.calls("Surv"):
		return s.errorAt(e.at, "%s() can only be all that stands before the ~", e.text)
	case !takesOne && !takesTwo:
		return s.errorAt(e.at, "the function %q is not supported; %s", e.text, cmp.Or(otherWays[e.text], makeColumn))
	case e.calls("log") && len(e.args) == 2 && e.args[1].keyword == "base":
		return cmp.Or(s.checkValues(e.args[0]), s.checkValue(e.args[1]))
	case takesOne && len(e.args) == 1 || takesTwo && len(e.args) == 2:
		return s.checkValues(e.args...)
	case takesOne:
		return s.errorAt(e.at, "%s() takes one value", e.text)
	}
	return s.errorAt(e.at, "%s() takes two values", e.text)
}
