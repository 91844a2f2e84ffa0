package setup

import (
	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/numeric/loss"
)

// Columns returns the options by which this run's sites describe their columns and agree on them.
func (r *Run) Columns() columns.Options {
	o := r.Settings.Columns
	o.NoIntercept, o.FirstRelease = r.Settings.NoIntercept, r.FirstReleaseProcesses()
	// Agent 0 leads at first. A coordinator of the first release does not say which agents are too.
	o.OldLeader = o.FirstRelease != "" && (r.IsFirstRelease(0) || len(r.FirstReleaseAgents) == 0)
	o.Loss, o.Seed = r.Settings.Loss, r.Settings.Seed
	o.Masked = r.Settings.Mask
	return o
}

// Family returns the loss that was agreed.
func (r *Run) Family(s *columns.Schema) *loss.Family {
	return loss.Named(s.Loss, loss.Params{HuberDelta: r.Settings.HuberDelta, LabelMean: s.LabelMean, Classes: len(s.Label.Classes)})
}
