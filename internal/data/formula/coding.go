package formula

import "slices"

// Term is a product of variables. It gives a column for each combination of
// its parts' columns, with the first part varying fastest.
type Term []Part

// Part is one variable in a term. Results store it, so its JSON form is fixed.
type Part struct {
	Variable int `json:"variable"`
	// AllLevels gives a factor's baseline a column too.
	AllLevels bool `json:"all_levels,omitempty"`
}

// Code returns the terms in R's order. A factor loses its baseline where the
// rest of its term is within an earlier one, which then stands for that level.
func (m *Model) Code(isFactor func(variable int) bool, intercept bool) []Term {
	coded := make([]Term, len(m.terms))
	within := map[string]bool{"": true}
	for i, t := range m.terms {
		for k, variable := range t {
			margin := t.without(k).key()
			coded[i] = append(coded[i], Part{Variable: variable, AllLevels: isFactor(variable) && !within[margin]})
			within[margin] = true
		}
		within[t.key()] = true
	}
	// Without an intercept, the first factor stands for it.
	for i := 0; i < len(coded) && !intercept; i++ {
		if k := slices.IndexFunc(coded[i], func(p Part) bool { return isFactor(p.Variable) }); k >= 0 {
			coded[i][k].AllLevels = true
			break
		}
	}
	return coded
}

// Multiply appends the term's columns to dst, given those of each part.
func Multiply[T any](dst []T, t Term, columns func(Part) []T, times func(a, b T) T) []T {
	start := len(dst)
	dst = append(dst, columns(t[0])...)
	for _, part := range t[1:] {
		stop := len(dst)
		for _, b := range columns(part) {
			for k := start; k < stop; k++ {
				dst = append(dst, times(dst[k], b))
			}
		}
		dst = append(dst[:start], dst[stop:]...)
	}
	return dst
}
