package formula

import (
	"encoding/binary"
	"slices"
)

// term is a product of variables, by their ascending numbers.
type term []int

func (t term) times(other term) term {
	both := slices.Concat(t, other)
	slices.Sort(both)
	return slices.Compact(both)
}

func (t term) without(k int) term { return slices.Concat(t[:k], t[k+1:]) }

func (t term) key() string {
	var key []byte
	for _, variable := range t {
		key = binary.AppendUvarint(key, uint64(variable))
	}
	return string(key)
}

// termSet keeps terms in the order of their first mention.
type termSet struct {
	list []term
	has  map[string]bool
}

func setOf(terms ...term) *termSet {
	return (&termSet{has: map[string]bool{}}).add(terms...)
}

func (s *termSet) add(terms ...term) *termSet {
	for _, t := range terms {
		if key := t.key(); !s.has[key] {
			s.list, s.has[key] = append(s.list, t), true
		}
	}
	return s
}

func (s *termSet) remove(terms ...term) *termSet {
	for _, t := range terms {
		delete(s.has, t.key())
	}
	s.list = slices.DeleteFunc(s.list, func(t term) bool { return !s.has[t.key()] })
	return s
}

// whole is the product of all the set's variables.
func (s *termSet) whole() term { return term(nil).times(slices.Concat(s.list...)) }
