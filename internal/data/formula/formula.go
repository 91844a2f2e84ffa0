// Package formula reads models in R's notation, and expands them as R's
// model.matrix does. A formula is parsed and never executed.
//
// [Parse] checks the text, [Formula.Expand] lists its variables and terms, and
// [Model.Code] decides which levels of each factor get a column.
package formula

import "slices"

// Limits on a formula, also stated in docs/models.md.
const (
	maxLength = 20_000 // bytes
	maxTerms  = 100_000
	maxOrder  = 16 // variables in one interaction
	maxDepth  = 50
)

// Formula is a checked formula whose dot has no meaning yet.
type Formula struct {
	// Response is the value to predict: successes under cbind(), and the event under Surv().
	Response *Expr
	// Failures is nil without cbind(), and Time without Surv().
	Failures, Time *Expr

	source source
	whole  *Expr
}

// Parse reads a formula. An error shows the place where it goes wrong.
func Parse(text string) (*Formula, error) {
	f := &Formula{source: source(text)}
	var err error
	if f.whole, err = f.source.parse(); err != nil {
		return nil, err
	}
	if !f.whole.is("~") {
		return nil, f.source.errorAt(0, "a formula needs a ~ after the label, as in outcome ~ age + sex")
	}
	if len(f.whole.args) == 1 {
		return nil, f.source.errorAt(f.whole.at, "name the label before the ~, as in outcome ~ age + sex")
	}
	if f.whole.args[0].is("~") {
		return nil, f.source.errorAt(f.whole.at, onlyOneTilde)
	}
	if err := f.readResponse(f.whole.args[0].unwrapped()); err != nil {
		return nil, err
	}
	if _, err := f.Expand(nil); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *Formula) readResponse(left *Expr) error {
	switch {
	case left.calls("cbind"):
		if len(left.args) != 2 {
			return f.source.errorAt(left.at, "write cbind(successes, failures)")
		}
		f.Response, f.Failures = left.args[0], left.args[1]
		return f.source.checkValues(left.args...)
	case left.calls("Surv"):
		if len(left.args) != 2 || left.args[0].keyword == "event" || left.args[1].keyword == "time" {
			return f.source.errorAt(left.at, "write Surv(time, event); only right-censored times are supported")
		}
		for _, arg := range left.args {
			if !slices.Contains([]string{"", "time", "event"}, arg.keyword) {
				return f.source.errorAt(arg.at, "write Surv(time, event), without %s =", arg.keyword)
			}
			arg.keyword = ""
		}
		f.Time, f.Response = left.args[0], left.args[1]
		return f.source.checkValues(left.args...)
	}
	f.Response = left
	return f.source.checkVariable(left)
}

// Columns lists every column that the formula names, even if only to remove it.
func (f *Formula) Columns() []string { return f.whole.Columns() }

// Left returns the text before the ~, as R prints it.
func (f *Formula) Left() string { return f.whole.args[0].String() }

// HasDot reports whether the formula takes in columns that it does not name.
func (f *Formula) HasDot() bool {
	found := false
	f.whole.walk(func(e *Expr) { found = found || e.kind == dot })
	return found
}
