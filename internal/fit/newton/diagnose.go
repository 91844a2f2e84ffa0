package newton

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/numeric/loss"
)

// cures lists the flags that would give the problem a single optimum, after a colon. It may be empty.
func (m *Model) cures(collinear bool) string {
	var cures []string
	if collinear && m.CanIgnore {
		cures = append(cures, "leave one out with --ignore")
	}
	switch {
	case !m.CanPenalise:
	case m.L2 == 0:
		cures = append(cures, "add a penalty such as --l2 1")
	default:
		cures = append(cures, fmt.Sprintf("raise --l2 from %.3g to %.1g", m.L2, max(1, 100*m.L2)))
	}
	if cures == nil {
		return ""
	}
	return ": " + strings.Join(cures, ", or ")
}

// aliased names the first columns of a regression that determine one another, given its first Hessian.
func (m *Model) aliased(q *quadratic) *Conclusion {
	if m.Loss == nil || m.L1 > 0 {
		return nil
	}
	if a := slices.Index(q.factor.dependent, true); a >= 0 {
		end := m.collinear(q.factor.axis(a), q.plain)
		end.Aliased = m.aliasedFeatures(q)
		return end
	}
	for j, mean := range m.Centre {
		if m.L2 == 0 && mean != 0 && q.plain[j] == 0 {
			return m.constant(j)
		}
	}
	return nil
}

// collinear names the columns in a direction that changes no margin.
func (m *Model) collinear(direction, scale []float64) *Conclusion {
	weights := product(direction, scale)
	if involved := ranked(weights, 1e-4); len(involved) == 2 && slices.Max(involved) == m.Penalised {
		return m.constant(slices.Min(involved))
	}
	return &Conclusion{Ending: Ambiguous, Reason: fmt.Sprintf("the columns %s are collinear, so no single answer is best%s%s", m.leading(weights, 1e-4), m.cures(true), m.Hindrance)}
}

func (m *Model) constant(j int) *Conclusion {
	cures := strings.Replace(m.cures(true), "one out", "it out", 1)
	return &Conclusion{Ending: Ambiguous, Reason: fmt.Sprintf("the column %q is constant, and so collinear with the intercept%s", m.Name(j), cures)}
}

// underdetermined reports more features in use than rows, from the Hessian's diagonal.
func (m *Model) underdetermined(diagonal []float64) *Conclusion {
	used := 0
	for _, own := range diagonal {
		if own > 0 {
			used++
		}
	}
	if !m.Unpenalised() || used <= m.Rows*m.Loss.Margins() {
		return nil
	}
	return &Conclusion{Ending: Ambiguous, Reason: fmt.Sprintf("%d coefficients on %d rows are collinear, so no single answer is best%s", used, m.Rows, m.cures(false))}
}

// level explains a direction in which the objective has neither slope nor curvature left, though it had at the start.
func (m *Model) level(direction, scale []float64, objective float64) *Conclusion {
	switch {
	case m.Loss == nil:
		return m.stalled()
	case m.Loss.Kinked != nil:
		return &Conclusion{Ending: Ambiguous, Reason: fmt.Sprintf("no single answer is best for %s, because %s", m.leading(product(direction, scale), 1e-4), m.Loss.Kinked(loss.Fit{Objective: objective, Rows: m.Rows, Tally: loss.Tally{Weight: m.Weight}}))}
	case m.Loss.Separation != "" && m.L2 == 0:
		return m.separable(direction, scale)
	}
	return m.collinear(direction, scale)
}

// separable reports that the objective falls for ever along direction, which may be nil.
func (m *Model) separable(direction, scale []float64) *Conclusion {
	cause := m.Loss.Separation
	if direction != nil {
		features := product(direction, scale)[:m.Penalised]
		if kernel.Norm(features) == 0 {
			return &Conclusion{Ending: Unbounded, Reason: "every row has the same label, so the intercept grows without limit and there is no optimum"}
		}
		cause += " by " + m.leading(features, 0.1)
	}
	return &Conclusion{Ending: Unbounded, Reason: cause + ", so the coefficients grow without limit and there is no optimum" + m.cures(false)}
}

// separatesAll reports whether an objective is so low that every row is on its right side.
func (m *Model) separatesAll(objective float64) bool {
	return m.Unpenalised() && m.even() && m.Loss.SeparatedBelow > 0 && objective < m.Loss.SeparatedBelow
}

func notFinite() *Conclusion {
	return &Conclusion{Ending: Unbounded, Reason: "a cost or its gradient is not finite at the starting point: look for enormous values"}
}

// roundingLimit is for an error that was measured, and is above the tolerance.
func (m *Model) roundingLimit(residual float64) *Conclusion {
	if residual > 1e-2 {
		return m.stalled()
	}
	return &Conclusion{Ending: Stalled, Reason: fmt.Sprintf("rounding errors keep the estimated error at %.1e, above --tol: try --tol %.0e%s", residual, 10*residual, m.Hindrance)}
}

func (m *Model) stalled() *Conclusion {
	const cause = "the steps no longer make progress"
	if m.Loss == nil {
		return &Conclusion{Ending: Stalled, Reason: cause + ": check that the sum of the costs is strictly convex, and that the variables are on like scales"}
	}
	return &Conclusion{Ending: Stalled, Reason: cause + ", which extreme cells or nearly collinear columns can cause" + m.cures(false) + m.Hindrance}
}

func product(a, b []float64) []float64 {
	out := make([]float64, len(a))
	for j := range out {
		out[j] = a[j] * b[j]
	}
	return out
}

// ranked lists the coordinates whose weight is at least share of the largest, the heaviest first.
func ranked(weights []float64, share float64) []int {
	order := make([]int, len(weights))
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(math.Abs(weights[b]), math.Abs(weights[a])) })
	return order[:sort.Search(len(order), func(k int) bool { return math.Abs(weights[order[k]]) < share*math.Abs(weights[order[0]]) })]
}

// leading names those coordinates, eight at most.
func (m *Model) leading(weights []float64, share float64) string {
	all := ranked(weights, share)
	var names []string
	for _, j := range slices.Sorted(slices.Values(all[:min(len(all), 8)])) {
		names = append(names, fmt.Sprintf("%q", m.Name(j)))
	}
	if len(all) > len(names) {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(all)-len(names))
	}
	return strings.Join(names, ", ")
}
