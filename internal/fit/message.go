package fit

import (
	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/fit/crossval"
	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/run/result"
)

// Plan is what the agents have agreed in set-up so far. Of two plans, the one with the higher Rank holds.
type Plan struct {
	Rank   uint64
	Schema *columns.Schema
	// Aliased lists the features that are set to zero, ascending. Choice is nil until cross-validation is over.
	Aliased   []int
	Choice    *crossval.Choice
	Whitening *newton.Whitening
	// L is 0 until a published method can begin, which it does in round Start.
	L     float64
	Start int
}

// Metric replaces a plan's whitening and L from round From on. Of two, the one with the higher Rank holds.
//
// Flows are sums of gradients, so under any linear change of variables they stay opposite at a link's
// two ends, whenever each end makes it. Neighbours only skip the exchanges in which their metrics differ.
type Metric struct {
	Rank      uint64
	From      int
	Whitening *newton.Whitening
	L         float64
}

// RankOrZero is 0 for a nil metric.
func (m *Metric) RankOrZero() uint64 {
	if m == nil {
		return 0
	}
	return m.Rank
}

// Topic is what a Question is about. The topics of set-up come in this order, and their numbers are those on the wire.
type Topic uint8

// The topics. 0 is the wire's number for a roll call.
const (
	Columns   Topic = iota + 1 // the description of each site's columns
	Curvature                  // a bound on each Hessian, for --precondition
	Lipschitz                  // each gradient's Lipschitz constant
	Evaluate                   // each cost at a point
	Counts                     // under masks, the numbers that Columns leaves out; it follows that topic
	Folds                      // each cost at several points, without one fold or another
)

// Question is what the leader asks every agent.
type Question struct {
	Topic   Topic
	Request newton.Request
	// Folds stand in for Request under that topic.
	Folds []crossval.Request
	// Draft lays out the answer about Counts.
	Draft *columns.Draft
	// Unguarded asks also for the columns that columns.Summary.Guarded withholds.
	Unguarded bool
	// Steepness asks for Answer.L at the request's point and under the latest metric.
	Steepness bool
	// Residual is the leader's latest estimate.
	Residual float64
}

// Answer is that of one agent, or of several together.
type Answer struct {
	Health
	// Problem is why some agent cannot go on with its input.
	Problem       string
	Rows, Dropped int

	Summary *columns.Summary
	// Counts never travels but under masks.
	Counts []float64 `wire:"-"`
	L      float64
	Totals newton.Totals
	// Folds has the totals for each of Question.Folds.
	Folds []newton.Totals
}

// Verdict ends a run.
type Verdict struct {
	// Status is empty when the input was refused.
	Status  result.Status
	Message string
	// Stop is the first round that nobody runs.
	Stop int
	// Wave identifies the wave whose iterates were judged.
	Wave    uint64
	Rounds  int
	Rows    int
	Dropped int
	Missing []int

	// X is in the data's own units, and nil if there is no answer.
	X []float64
	// Objective and Residual are both 0 if X was never measured.
	Objective float64
	Residual  float64
	StdErrors []float64
	// Covariance is packed. It and Statistics may be nil.
	Covariance []float64
	Statistics *result.Statistics
	// Note says what is missing from all those, and why. It has a line for each remark.
	Note string
}

// Refused reports whether the run ended on bad input.
func (v *Verdict) Refused() bool { return v.Status == "" }
