package consensus

import (
	"fmt"
	"math"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// maxBurst bounds Spec.Burst, since looking a link up takes about that many steps.
const maxBurst = 10_000

// Drop returns the share of rounds in which a link is down.
func (n *Network) Drop() float64 { return n.plan.drop }

// Burst returns Spec.Burst.
func (n *Network) Burst() float64 { return n.plan.burst }

// dropped is a pure function of the seed, round and link, so that both ends agree without
// talking. A checkpoint's meaning depends on it: it must never change.
func (n *Network) dropped(round, i, j int) bool {
	p := &n.plan
	if p.drop == 0 {
		return false
	}
	link := uint64(min(i, j))<<32 | uint64(max(i, j))
	if p.burst == 0 {
		return p.draw(round, link) < p.drop
	}
	// With bursts a link is a Markov chain: it is down if the draw is below stay or fail, by whether it was down.
	// A draw outside the two settles it whatever it was, so we look back for the last such draw.
	stay, fail := p.chances()
	flipped := false
	for renewal := p.renewal(); round%renewal != 0; round-- {
		u := p.draw(round, link)
		if u < stay == (u < fail) {
			return u < fail != flipped
		}
		flipped = flipped != (u < fail)
	}
	return p.draw(round, link) < p.drop != flipped
}

// draw is uniform on [0, 1).
func (p *plan) draw(round int, link uint64) float64 {
	return float64(kernel.Scramble(kernel.Scramble(kernel.Scramble(p.seed)^uint64(round))^link)>>11) * 0x1p-53
}

// chances are those that a link is down in the next round, if it is down now and if it is up.
func (p *plan) chances() (stay, fail float64) {
	return 1 - 1/p.burst, p.drop / (p.burst * (1 - p.drop))
}

// renewal is how often the chain is drawn afresh, which bounds the look back and shortens outages by under 0.4%.
func (p *plan) renewal() int { return 256 * int(math.Ceil(p.burst)) }

// longestOutage is how many turns of a link, gap rounds apart, are not all dropped except with probability 1e-9.
func (p *plan) longestOutage(gap int) float64 {
	if p.drop == 0 || p.size == 1 {
		return 1
	}
	// The slack keeps CPUs whose logarithms differ in the last bit from disagreeing
	// at a drop rate such as 0.1, where the quotient is a whole number.
	tries := func(again float64) float64 { return math.Ceil(math.Log(1e-9)/math.Log(again) - 1e-9) }
	if p.burst == 0 {
		return tries(p.drop)
	}
	stay, fail := p.chances()
	if gap > 1 {
		stay = max(stay, fail)
	}
	return tries(max(min(stay, 1-1/float64(p.renewal())), p.drop))
}

func (s *Spec) checkBurst() error {
	switch shortest := max(1, s.Drop/(1-s.Drop)); {
	case s.Burst == 0:
		return nil
	case !(s.Burst >= 1 && s.Burst <= maxBurst):
		return fmt.Errorf("an outage lasts from 1 to %d rounds", maxBurst)
	case s.Burst < shortest*(1-1e-9):
		return fmt.Errorf("a link is up for at least one round between outages, so to be down that much they must last %v rounds or more",
			math.Ceil(shortest*100-1e-8)/100)
	}
	return nil
}
