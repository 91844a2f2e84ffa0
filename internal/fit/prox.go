package fit

import "github.com/peeropt/peeropt/internal/fit/newton"

// proximalMap is that of this agent's share of --l1 in the method's coordinates, or nil without one.
func (s *site) proximalMap() func(y []float64, step float64) {
	if s.model.L1 == 0 {
		return nil
	}
	prox := newton.NewProx(&s.model, s.current().Whitening)
	s.prox = prox
	return func(y []float64, step float64) { prox.Apply(y, step*s.model.L1/float64(len(s.run.Names)-s.gone)) }
}
