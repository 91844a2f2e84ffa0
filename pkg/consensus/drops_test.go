package consensus

import (
	"math"
	"testing"

	"github.com/peeropt/peeropt/internal/test/expect"
)

func TestBurstsKeepTheShareOfTimeAndHaveTheirLength(t *testing.T) {
	for _, c := range [][2]float64{{0.25, 1}, {0.5, 1}, {0.25, 4.0 / 3}, {0.1, 5}, {0.8, 4}, {0.4, 30}} {
		drop, burst := c[0], c[1]
		n := mustBuild(t, Spec{Agents: 3, Graph: Ring, Drop: drop, Burst: burst, Seed: 5})
		rounds := int(2500 * burst / drop)
		down, outages, length, longest := 0, 0, 0, 0
		for round := -rounds / 2; round < rounds/2; round++ {
			if n.Up(round, 0, 1) {
				length = 0
				continue
			}
			if down, length = down+1, length+1; length == 1 {
				outages++
			}
			longest = max(longest, length)
		}
		share, mean := float64(down)/float64(rounds), float64(down)/float64(outages)
		if math.Abs(share/drop-1) > 0.07 || math.Abs(mean/burst-1) > 0.07 || longest >= n.Window() {
			t.Errorf("drop %v, burst %v: down %.3f of the time, for %.2f rounds and at most %d, in a window of %d", drop, burst, share, mean, longest, n.Window())
		}
		checkRoundTrip(t, n)
	}
}

func TestImpossibleBurstsAreRefused(t *testing.T) {
	for burst, mention := range map[float64]string{0.5: "from 1 to", 1e6: "from 1 to", 3.9: "must last 4 rounds or more"} {
		_, err := New(Spec{Agents: 3, Graph: Ring, Drop: 0.8, Burst: burst})
		expect.Error(t, err, "Burst", mention)
	}
}
