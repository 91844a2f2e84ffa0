package newton

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/peeropt/peeropt/internal/localcost"
)

// collinear names the first group of columns that determine one another.
func collinear(m *Model, c *curvature) *Conclusion {
	on := c.curved()
	culprit := sort.Search(len(on), func(k int) bool { return c.factorise(on[:k+1], 0) == nil })
	culprit = min(culprit, len(on)-1)
	before, _ := c.damped(on[:culprit])
	weights := before.solve(c.row(on[culprit]))
	weights[on[culprit]] = 1
	cure := "leave one out with --ignore, or add a penalty such as --l2 1"
	if m.L2 > 0 {
		cure = "--l2 is too small beside them to settle it, so raise it or leave one out with --ignore"
	}
	return &Conclusion{Ambiguous, fmt.Sprintf("the columns %s are collinear, so no single answer is best: %s", leading(m, weights, 1e-4), cure)}
}

// constant names a column that centring has turned into zeros, or returns nil.
func constant(m *Model, c *curvature) *Conclusion {
	for j, mean := range m.Centre {
		if m.Unpenalised() && mean != 0 && c.scale[j] == 0 {
			return &Conclusion{Ambiguous, fmt.Sprintf("the column %q is constant, and so collinear with the intercept: leave it out with --ignore, or add a penalty such as --l2 1", m.Name(j))}
		}
	}
	return nil
}

// underdetermined reports more features in use than rows, from totals with the Hessian's diagonal.
func underdetermined(m *Model, t *Totals) *Conclusion {
	if !m.Unpenalised() {
		return nil
	}
	used := 0
	for _, own := range t.Curvature[:m.Dim] {
		if own > 0 {
			used++
		}
	}
	if used <= m.Rows {
		return nil
	}
	return &Conclusion{Ambiguous, fmt.Sprintf("%d coefficients on %d rows are collinear, so no single answer is best: add a penalty such as --l2 1", used, m.Rows)}
}

// separable reports that the objective falls for ever along direction, given in scaled units.
func separable(m *Model, direction []float64) *Conclusion {
	cause := "the classes are separable"
	if m.Loss == localcost.Poisson {
		cause = "the zero counts are separable from the others"
	}
	if direction != nil {
		cause += " by " + leading(m, direction[:m.Penalised], 0.1)
	}
	return &Conclusion{Unbounded, cause + ", so the coefficients grow without limit and there is no optimum: add a penalty such as --l2 1"}
}

// separatesAll reports whether a point classifies every row correctly, which an objective below log 2 proves.
func separatesAll(m *Model, objective float64) bool {
	return m.Unpenalised() && m.Loss == localcost.Logistic && objective < 0.99*math.Ln2
}

// leading names the coordinates whose weight is at least share of the largest, eight at most.
func leading(m *Model, weights []float64, share float64) string {
	order := make([]int, len(weights))
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(math.Abs(weights[b]), math.Abs(weights[a])) })
	count := sort.Search(len(order), func(k int) bool { return math.Abs(weights[order[k]]) < share*math.Abs(weights[order[0]]) })
	shown := order[:min(count, 8)]
	slices.Sort(shown)
	names := make([]string, len(shown))
	for k, j := range shown {
		names[k] = fmt.Sprintf("%q", m.Name(j))
	}
	if count > len(shown) {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), count-len(shown))
	}
	return strings.Join(names, ", ")
}

// dispersion is the variance factor of the standard errors.
func (d *dense) dispersion(objective float64, rows int) (factor float64, ok bool) {
	free := float64(rows - d.model.Dim)
	switch d.model.Loss {
	case localcost.Squares:
		return 2 * objective / free, free > 0
	case localcost.Huber:
		// Huber, Robust Statistics, section 7.6: the second of the three estimates.
		share := d.inliers / float64(rows)
		correction := 1 + float64(d.model.Dim)/float64(rows)*(1-share)/share
		return correction * d.scores / free / share, free > 0 && share > 0
	default:
		return 1, true
	}
}

func stalled(best Estimate, cure string) *Conclusion {
	if best.Residual > math.SmallestNonzeroFloat64 && best.Residual < 1e-8 {
		return &Conclusion{Stalled, fmt.Sprintf("rounding errors keep the estimated error at %.1e, above --tol: try --tol %.0e", best.Residual, 10*best.Residual)}
	}
	return &Conclusion{Stalled, "the steps no longer make progress: " + cure}
}
