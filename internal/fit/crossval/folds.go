// Package crossval chooses a penalty by cross-validation. Folds is an agent's side of that, and Search is the leader's.
package crossval

import (
	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/internal/run/regression"
)

// Request is one of several that share a wave. It is answered without a penalty.
type Request struct {
	// Without is the fold to hold out, counting from 1. With 0 all rows are used.
	Without int
	newton.Request
}

// Folds is one site's rows, by fold.
type Folds struct {
	all curvature.Regression
	// parts has each fold's own rows. If the loss compares rows with each other, it has all but those instead.
	parts     []curvature.Regression
	compares  bool
	constants []loss.Tally
}

// maxHeldOut leaves room to add up the losses of wild predictions.
const maxHeldOut = newton.Huge / 1e10

// NewFolds takes the rows and their cost.
func NewFolds(rows *design.Rows, all curvature.Regression, folds int, m *newton.Model) *Folds {
	f := &Folds{all: all, compares: m.Loss.ShiftFree()}
	for k := range int32(folds) {
		part := rows.Subset(func(i int) bool { return rows.Fold[i] == k })
		if f.constants = append(f.constants, regression.Constants(part, m.Loss)); f.compares {
			part = rows.Subset(func(i int) bool { return rows.Fold[i] != k })
		}
		f.parts = append(f.parts, regression.New(part, m.Loss, m.Dim > m.Penalised))
	}
	return f
}

// Answer needs a request that fits. Totals.Weight is that of the rows in use, and HeldOut is half the deviance of the others.
func (f *Folds) Answer(r Request) (t newton.Totals) {
	switch held := r.Without - 1; {
	case held < 0:
		t = newton.EvaluateRows(f.all, r.Request)
	case f.compares:
		// What the fold adds to the loss of the others, as Verweij and van Houwelingen have it.
		t = newton.EvaluateRows(f.parts[held], r.Request)
		t.HeldOut = f.all.Eval(r.X, nil) - t.Value
	default:
		t = f.sumWithout(held, r.Request)
		t.HeldOut = f.parts[held].Eval(r.X, nil) - f.constants[held].PerfectLoss
	}
	if !(t.HeldOut <= maxHeldOut) {
		t.HeldOut = maxHeldOut
	}
	for k, own := range f.constants {
		if k != r.Without-1 {
			t.Weight += own.Weight
		}
	}
	return t.Checked()
}

func (f *Folds) sumWithout(held int, r newton.Request) newton.Totals {
	t := newton.Totals{Gradient: make([]float64, len(r.X)), Curvature: make([]float64, r.Numbers(len(r.X)))}
	for k, part := range f.parts {
		if k != held {
			t.Add(new(newton.EvaluateRows(part, r)))
		}
	}
	return t
}
