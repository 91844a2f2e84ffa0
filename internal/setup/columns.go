package setup

import "github.com/peeropt/peeropt/internal/dataset"

// Columns returns the options by which this run's sites describe their columns and agree on them.
func (r *Run) Columns() dataset.Options {
	o := r.Settings.Columns
	o.NoIntercept, o.FirstRelease = r.Settings.NoIntercept, r.FirstReleaseProcesses()
	return o
}
