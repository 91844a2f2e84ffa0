package fit

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"math"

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
	numbers, lengths := []float64{float64(a.Rows), float64(a.Dropped)}, f.lengths(q)
	a.Rows, a.Dropped = 0, 0
	for k, t := range a.allTotals() {
		if t.Overflow {
			numbers[0], t.Gradient = math.NaN(), make([]float64, lengths[k].gradient+lengths[k].curvature)
		}
		for _, sum := range t.Sums() {
			numbers = append(numbers, *sum)
		}
		numbers = append(append(numbers, t.Gradient...), t.Curvature...)
		*t = newton.Totals{Spread: t.Spread, Stray: t.Stray}
	}
	return numbers
}

// Reveal implements sum.Party.
func (f *Fit) Reveal(q *Question, a *Answer, numbers []float64) bool {
	if q.Topic == Counts {
		a.Counts = numbers
		return len(numbers) == q.Draft.Len() && kernel.Bounded(numbers, math.MaxFloat64)
	}
	if len(numbers) > 0 && math.IsNaN(numbers[0]) {
		a.Rows, a.Dropped = f.site.model.Rows, f.leader.last.Dropped
		for _, t := range a.allTotals() {
			*t = newton.Totals{Overflow: true}
		}
		return true
	}
	lengths, count := f.lengths(q), 2
	for _, length := range lengths {
		count += len(a.Totals.Sums()) + length.gradient + length.curvature
	}
	if len(numbers) != count || len(a.Folds) != len(q.Folds) || !Sound(numbers) {
		return false
	}
	next := func(n int) (taken []float64) {
		taken, numbers = numbers[:n:n], numbers[n:]
		return taken
	}
	a.Rows, a.Dropped = int(next(1)[0]), int(next(1)[0])
	for k, t := range a.allTotals() {
		for _, sum := range t.Sums() {
			*sum = next(1)[0]
		}
		t.Gradient, t.Curvature = next(lengths[k].gradient), next(lengths[k].curvature)
	}
	return true
}

type length struct{ gradient, curvature int }

// lengths are those of the vectors in the answer to a question, for each of its totals.
func (f *Fit) lengths(q *Question) []length {
	m, request, own := &f.site.model, q.Request, length{}
	switch {
	case q.Topic == Evaluate:
		own = length{m.Dim, request.Numbers(m.Dim)}
	case q.Topic == Curvature && m.Dense:
		request = newton.Request{Order: newton.Hessian, Basis: request.Basis}
		own.curvature = request.Numbers(m.Dim)
	case q.Topic == Curvature:
		own.curvature = m.Dim
	}
	all := []length{own}
	for _, r := range q.Folds {
		all = append(all, length{m.Dim, r.Numbers(m.Dim)})
	}
	return all
}

// Describe implements sum.Party. It covers the columns, so that masks do not cancel
// if a leader gives sites different ones in order to make the others' answers zero.
func (f *Fit) Describe(q *Question) []byte {
	digest, scalars := sha256.New(), *q
	scalars.Request.X, scalars.Request.Yardstick = nil, nil
	// Checked values always encode, and a hash takes all that is written.
	_ = json.NewEncoder(digest).Encode([]any{f.site.plan.Schema, f.site.plan.Aliased, f.site.model.L2, scalars})
	_ = binary.Write(digest, binary.LittleEndian, q.Request.X)
	return digest.Sum(nil)
}
