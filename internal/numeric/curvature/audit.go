package curvature

import (
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// Audit keeps a run from settling at the zero of a wrong gradient. The zero Audit is ready to use.
type Audit struct{ last, checked []float64 }

// Visit is told each point at which the run is judged. It checks the gradient at
// the first, and wherever the points come to rest away from the last one checked.
func (a *Audit) Visit(c Cost, x []float64, seed uint64) error {
	size := kernel.Norm(x)
	due := a.last == nil || kernel.Distance(x, a.last) <= 0.01*size && kernel.Distance(x, a.checked) > 0.1*size
	a.last = append(a.last[:0], x...)
	if !due {
		return nil
	}
	err := CheckGradient(c, x, seed)
	if a.checked = slices.Clone(x); err != nil {
		a.last = nil // the question may be asked again, and must get the same answer
	}
	return err
}
