package fit

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// Hide implements sum.Party. What it leaves in the clear is not a sum: the facts of a Summary,
// a Problem, and under a published method L and the iterate's distances.
func (f *Fit) Hide(q *Question, a *Answer) []float64 {
	if q == nil || q.Topic == Columns || a.Problem != "" {
		return nil
	}
	if counts := a.Counts; q.Topic == Counts {
		a.Counts = nil
		return counts
	}
	t := a.Totals
	gradient, curvature := f.lengths(q)
	numbers := []float64{float64(a.Rows), float64(a.Dropped), t.Value, t.Pull, t.Inliers, t.Scores}
	if t.Overflow {
		numbers[0], t.Gradient = math.NaN(), make([]float64, gradient+curvature)
	}
	a.Rows, a.Dropped, a.Totals = 0, 0, newton.Totals{Spread: t.Spread, Stray: t.Stray}
	return slices.Concat(numbers, t.Gradient, t.Curvature)
}

// Reveal implements sum.Party.
func (f *Fit) Reveal(q *Question, a *Answer, numbers []float64) bool {
	if q.Topic == Counts {
		a.Counts = numbers
		return len(numbers) == q.Draft.Len() && kernel.Bounded(numbers, math.MaxFloat64)
	}
	if len(numbers) > 0 && math.IsNaN(numbers[0]) {
		a.Rows, a.Dropped, a.Totals = f.site.model.Rows, f.leader.last.Dropped, newton.Totals{Overflow: true}
		return true
	}
	const scalars = 6
	gradient, curvature := f.lengths(q)
	if len(numbers) != scalars+gradient+curvature || !Sound(numbers) {
		return false
	}
	t := &a.Totals
	a.Rows, a.Dropped = int(numbers[0]), int(numbers[1])
	t.Value, t.Pull, t.Inliers, t.Scores = numbers[2], numbers[3], numbers[4], numbers[5]
	t.Gradient, t.Curvature = numbers[scalars:][:gradient:gradient], numbers[scalars+gradient:]
	return true
}

// lengths are those of the vectors in the answer to a question.
func (f *Fit) lengths(q *Question) (gradient, curvature int) {
	m, request := &f.site.model, q.Request
	switch {
	case q.Topic == Evaluate:
		return m.Dim, request.Numbers(m.Dim)
	case q.Topic == Curvature && m.Dense:
		request.Order = newton.Hessian
		return 0, request.Numbers(m.Dim)
	case q.Topic == Curvature:
		return 0, m.Dim
	}
	return 0, 0
}

// Describe implements sum.Party. It covers the columns, so that masks do not cancel
// if a leader gives sites different ones in order to make the others' answers zero.
func (f *Fit) Describe(q *Question) []byte {
	digest, scalars := sha256.New(), *q
	scalars.Request.X, scalars.Request.Yardstick = nil, nil
	// Checked values always encode, and a hash takes all that is written.
	_ = json.NewEncoder(digest).Encode([]any{f.site.plan.Schema, scalars})
	_ = binary.Write(digest, binary.LittleEndian, q.Request.X)
	return digest.Sum(nil)
}
