package sum

import (
	"encoding/binary"
	"errors"

	"github.com/peeropt/peeropt/internal/sum/mask"
)

// cover moves the numbers of this agent's own answer under its masks. If it cannot, the answer is withdrawn.
func (s *Summer[Q, A]) cover(own *Report[A]) {
	w := &s.wave
	var err error
	if w.Terms.Roster == nil {
		var key mask.Key
		key, err = s.Masks.Key()
		own.Keys = []mask.Key{key}
	}
	if numbers := s.party.Hide(w.Question, &own.Answer); len(numbers) > 0 && err == nil {
		question := binary.BigEndian.AppendUint64(nil, w.id)
		own.Masked, err = s.Masks.Cover(&w.Terms, append(question, s.party.Describe(w.Question)...), numbers)
	}
	switch {
	case errors.Is(err, mask.ErrStale):
		*own = Report[A]{Seq: w.Seq} // the next roll call fetches this agent's key
	case err != nil:
		*own = Report[A]{Seq: w.Seq, Unmaskable: err.Error()}
	}
}

// uncover puts the numbers of a whole total back. It is false if they are of no use, and then asks again or fails.
func (s *Summer[Q, A]) uncover(total *Report[A]) bool {
	terms := &s.leader.terms
	if s.wave.Terms.Roster == nil {
		terms.Enrol(total.Keys)
	}
	if total.Masked == nil {
		return true
	}
	terms.Keys = nil // all have them now
	numbers, fitted := total.Masked.Numbers(terms.Words)
	switch {
	case !fitted && terms.Widen():
		s.start(s.wave.Question)
	case !fitted || !s.party.Reveal(s.wave.Question, &total.Answer, numbers):
		s.host.Fail(Failure{Cause: Unmaskable, Detail: "the masks did not cancel, so the agents were not all given the same run"})
	default:
		return true
	}
	return false
}
