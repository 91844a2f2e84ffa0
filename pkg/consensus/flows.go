package consensus

import (
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// Flow is one end of a link's share φᵢⱼ of the correction uᵢ = Σⱼ φᵢⱼ.
//
// Gradient tracking is exact only while Σ uᵢ = 0, that is while φᵢⱼ = −φⱼᵢ on every link. A
// message heard at one end only breaks that. So each end keeps a digest of the exchanges it
// has applied, and when the digests differ the ends trade their flows and split the difference.
type Flow struct {
	// Sum is φᵢⱼ. The method adds to it.
	Sum []float64

	history uint64
	suspect bool
	offered bool
}

// NewFlow returns a flow of zero.
func NewFlow(dim int) *Flow { return &Flow{Sum: make([]float64, dim)} }

// RestoredFlow returns a flow whose history is unknown. The nonce must be new to the link.
func RestoredFlow(sum []float64, nonce uint64) *Flow {
	return &Flow{Sum: sum, history: nonce, suspect: true}
}

// Offer returns what goes into this exchange's message: the digest, and φᵢⱼ if the ends may differ.
func (f *Flow) Offer() (history uint64, sum []float64) {
	f.offered = f.suspect
	if f.offered {
		sum = slices.Clone(f.Sum)
	}
	return f.history, sum
}

// Missed notes that the other end may have applied an exchange which this end did not.
func (f *Flow) Missed() { f.suspect = true }

// Reconcile takes the other end's offer, before the exchange identified by stamp is applied.
func (f *Flow) Reconcile(history uint64, sum []float64, stamp uint64) {
	for i, theirs := range sum {
		f.Sum[i] = (f.Sum[i] - theirs) / 2
	}
	f.suspect = history != f.history
	if f.suspect && f.offered && sum != nil {
		// Both ends take the same digest. If the other one misses this exchange, they differ again.
		f.history, f.suspect = kernel.Scramble(history)+kernel.Scramble(f.history), false
	}
	f.history = kernel.Scramble(f.history ^ kernel.Scramble(stamp))
}
