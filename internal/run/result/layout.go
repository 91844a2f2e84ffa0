package result

import "github.com/peeropt/peeropt/internal/data/columns"

// Layout names a regression's coordinates, and puts them in a result's order. A solver has the coefficients of
// one class after another, and then all intercepts. A result has each class's intercept after its coefficients.
type Layout struct {
	features []string
	// prefixes has an entry for each class that has coefficients. It is one empty string unless the fit is multinomial.
	prefixes  []string
	intercept bool
}

// NewLayout is that of a point with so many coordinates.
func NewLayout(s *columns.Schema, dim int) Layout {
	l := Layout{features: s.Features(), prefixes: []string{""}}
	if classes := s.Label.Classes; len(classes) > 1 {
		l.prefixes = nil
		for _, class := range classes[1:] {
			l.prefixes = append(l.prefixes, class+":")
		}
	}
	l.intercept = dim > len(l.features)*len(l.prefixes)
	return l
}

// Name is that of the solver's coordinate j.
func (l Layout) Name(j int) string {
	width := len(l.features)
	if class := j - width*len(l.prefixes); class >= 0 {
		return l.prefixes[class] + "intercept"
	}
	return l.prefixes[j/width] + l.features[j%width]
}

// Order lists the solver's coordinates.
func (l Layout) Order() (order []int) {
	width := len(l.features)
	for class := range l.prefixes {
		for j := range width {
			order = append(order, class*width+j)
		}
		if l.intercept {
			order = append(order, width*len(l.prefixes)+class)
		}
	}
	return order
}

// HasIntercept reports whether the last of Order is a Result's Intercept. A multinomial fit has its own among the Coefficients.
func (l Layout) HasIntercept() bool { return l.intercept && l.prefixes[0] == "" }
