package dataset

import (
	"errors"
	"slices"
)

// ErrWithheld is Agree's request for the summaries again, without Guarded.
var ErrWithheld = errors.New("a site with few rows has withheld its columns")

// Guarded returns s, unless a text column has too few rows to tell whether it is an identifier.
// Then nothing is said until the larger sites have had their chance to refuse it.
func (s *Summary) Guarded() *Summary {
	if slices.ContainsFunc(s.Columns, func(c *columnSummary) bool { return !c.Declared && c.Count > 0 && len(c.Levels) == c.Count }) {
		return &Summary{Withheld: true}
	}
	return s
}

// objects reports whether some site found fault with its own table.
func (s *Summary) objects() bool {
	return s.Problem != nil || slices.ContainsFunc(s.Columns, func(c *columnSummary) bool { return c.Trouble != nil })
}
