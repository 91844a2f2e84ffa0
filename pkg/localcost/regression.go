package localcost

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/loss"
)

// NewRegression returns Σ loss(aᵢᵀw + c, labels[i]) over the rows aᵢ of a, which it copies. Its variables are w,
// and then c if there is an intercept. A large one uses GOMAXPROCS cores, and its results do not depend on how many that is.
func NewRegression(a mat.Matrix, labels []float64, l Loss, intercept bool) (Cost, error) {
	n, width := a.Dims()
	if len(labels) != n {
		return nil, fmt.Errorf("localcost: there are %d labels for %d rows", len(labels), n)
	}
	rows, encoded := a.(*design.Rows) // a site's rows need no copy, and may be sparse or have weights
	if !encoded {
		rows = &design.Rows{N: n, Width: width, Dense: make([]float64, n*width), Y: slices.Clone(labels)}
		for i := range n {
			mat.Row(rows.Dense[i*width:][:width], i, a)
		}
	}
	return regressionOf(rows, familyOf(l), intercept), nil
}

func regressionOf(rows *design.Rows, family *loss.Family, intercept bool) curvature.Regression {
	given := newBlocks(rows, intercept)
	if family.Choice != nil {
		return newChoices(given.fastest(), family)
	}
	r := &separate{blocks: given.fastest(), family: family}
	r.team.plan(r)
	return r
}
