package agent

import (
	"errors"

	"github.com/peeropt/peeropt/internal/data/table"
)

// unchanged holds reread to the rows that the run began with.
func unchanged(reread func() (*table.Table, error), fingerprint string) func() (*table.Table, error) {
	return func() (*table.Table, error) {
		t, err := reread()
		if err == nil && t.Fingerprint() == fingerprint {
			return t, nil
		}
		// The cause could quote a cell, and other sites read this.
		return nil, errors.New("its --data file had to be read again, but has changed or gone since the agent started: start the run again")
	}
}
