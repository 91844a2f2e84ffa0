package setup

import (
	"fmt"
	"time"

	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/topology"
)

// Pause is what --straggle has that agent wait in each round.
func (r *Run) Pause(agent int) time.Duration { return r.pauses[agent] }

// Lag is how long stragglers may take over so many rounds.
func (r *Run) Lag(rounds int) (lag time.Duration) {
	const years = 100_000 * time.Hour
	for _, pause := range r.pauses {
		lag = max(lag, pause*min(time.Duration(rounds), years/pause))
	}
	return lag
}

func (r *Run) findStragglers() error {
	r.pauses = map[int]time.Duration{}
	for _, text := range r.Settings.Straggle {
		name, pause, _ := config.ParseStraggler(text) // the settings have been checked
		agent, err := topology.FindAgent(name, r.Names)
		if err != nil {
			return fmt.Errorf("--straggle %s: %w", text, err)
		}
		if r.pauses[agent] > 0 {
			return fmt.Errorf("--straggle names agent %s twice", r.Names[agent])
		}
		r.pauses[agent] = time.Duration(pause)
	}
	return nil
}
