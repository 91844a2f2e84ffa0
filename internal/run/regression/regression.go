// Package regression makes a site's cost from its design matrix and a loss.
package regression

import (
	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/pkg/localcost"
)

// New keeps rows, which must not change afterwards.
func New(rows *design.Rows, family *loss.Family, intercept bool) curvature.Regression {
	cost, err := localcost.NewRegression(rows, rows.Y, family, intercept)
	if err != nil {
		panic(err) // encoded rows have a label each
	}
	return cost.(curvature.Regression)
}

// Constants is the part of a loss's tally that is the same at every point.
func Constants(rows *design.Rows, family *loss.Family) loss.Tally {
	return family.Constants(rows.Outcomes())
}
