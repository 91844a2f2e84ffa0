package consensus

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Partition cuts every link between its sides in the rounds From ≤ k < Until.
type Partition struct {
	// Sides lists agents. Those that it leaves out form one more side.
	Sides [][]int
	// Until is Forever for a partition that never heals.
	From, Until int
}

// Forever is a round that is never reached.
const Forever = math.MaxInt

type partition struct {
	from, until int
	side        map[int]int // from 1; the agents not listed are side 0
}

func (p *partition) active(round int) bool { return p.from <= round && round < p.until }

func (s *Spec) newPartition(given Partition) (partition, error) {
	p := partition{from: given.From, until: given.Until, side: map[int]int{}}
	if p.from < 0 || p.until <= p.from {
		return p, errors.New("it covers no round: it runs from the first number up to but not including the second")
	}
	for k, side := range given.Sides {
		if err := s.checkAgents(side...); err != nil {
			return p, err
		}
		for _, i := range side {
			if p.side[i] != 0 {
				return p, fmt.Errorf("agent %s is listed twice", s.name(i))
			}
			p.side[i] = k + 1
		}
	}
	if len(p.side) == 0 || slices.ContainsFunc(given.Sides, func(side []int) bool { return len(side) == s.Agents }) {
		return p, errors.New("all agents are on one side")
	}
	return p, nil
}

// Cut reports whether a planned partition separates i and j in this round.
func (n *Network) Cut(round, i, j int) bool {
	for k := range n.plan.partitions {
		if p := &n.plan.partitions[k]; p.active(round) && p.side[i] != p.side[j] {
			return true
		}
	}
	return false
}

// Partitioned reports whether a planned partition is in force in this round.
func (n *Network) Partitioned(round int) bool { return n.partitionIn(round) >= 0 }

// partitionIn returns the first partition that is in force in this round, or −1.
func (n *Network) partitionIn(round int) int {
	return slices.IndexFunc(n.plan.partitions, func(p partition) bool { return p.active(round) })
}
