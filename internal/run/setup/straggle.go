package setup

import (
	"fmt"
	"time"

	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/topology"
)

// Pause is what --straggle has that agent wait in each round.
func (r *Run) Pause(agent int) time.Duration { return r.pauses[agent] }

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
