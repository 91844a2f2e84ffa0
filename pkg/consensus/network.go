// Package consensus says who talks to whom in each round, and with what weight.
//
// [New] makes a [Network] of a named graph or a cycle of links, a rule for the weights, and planned faults.
// Everything about a round follows from the seed, so agents agree on its links without talking.
// A [Flow] keeps gradient tracking exact when a message is lost all the same.
package consensus

import (
	"math"
	"slices"
	"sync"
)

// Network is the plan of a run's links: a cycle of graphs, less random drops and partitions.
// It is immutable and safe for concurrent use.
type Network struct {
	plan plan
	tables

	singularOnce  sync.Once
	singular      float64
	rehearsalOnce sync.Once
	rehearsed     *rehearsal
}

// tables are derived from the plan.
type tables struct {
	out        [][]int     // out[i]: everyone that i ever sends to, ascending
	turns      [][][]int32 // turns[i][k]: the places in the cycle where i sends to out[i][k]; nil for a cycle of one
	neighbours [][]int
	nextHop    []int
	directed   bool
	window     int
}

// plan is all that defines a Network; the rest is derived from it.
type plan struct {
	size        int
	family      Graph // the named graph that gives the cycle from the size alone, if there is one
	cycle       []graph
	drop, burst float64
	seed        uint64
	partitions  []partition
	weights     Weights
}

// Size returns the number of agents.
func (n *Network) Size() int { return n.plan.size }

// Directed reports whether any round has a one-way link.
func (n *Network) Directed() bool { return n.directed }

// Fixed reports whether every round has the same graph.
func (n *Network) Fixed() bool {
	return n.plan.size == 1 || len(n.plan.cycle) == 1 && n.plan.drop == 0 && len(n.plan.partitions) == 0
}

// Neighbours lists everyone that i ever sends to or hears, ascending. The slice is shared.
func (n *Network) Neighbours(i int) []int { return n.neighbours[i] }

// Edges lists the links of all rounds together: each once, lower end first, or in a
// directed network every direction that is used, as from and to.
func (n *Network) Edges() [][2]int {
	edges := [][2]int{}
	for from, targets := range n.out {
		for _, to := range targets {
			if n.directed || from < to {
				edges = append(edges, [2]int{from, to})
			}
		}
	}
	return edges
}

// Up reports whether from sends to `to` in this round, by plan. Rounds count from 0.
// Negative rounds are for set-up: the schedule and drops apply to them, partitions do not.
func (n *Network) Up(round, from, to int) bool {
	k, linked := slices.BinarySearch(n.out[from], to)
	if linked && n.turns != nil {
		_, linked = slices.BinarySearch(n.turns[from][k], int32(n.turn(round)))
	}
	return linked && n.SpareUp(round, from, to)
}

// SpareUp is Up for a two-way link outside the graph, to which only drops and partitions apply.
func (n *Network) SpareUp(round, i, j int) bool {
	return !n.dropped(round, i, j) && !n.Cut(round, i, j)
}

// NextHop returns an agent that i sends to on a shortest path to agent 0, or -1 for agent 0.
func (n *Network) NextHop(i int) int { return n.nextHop[i] }

// Window returns a number of consecutive rounds within which any given link is up at least
// once, partitions aside, except with probability 1e-9.
func (n *Network) Window() int { return n.window }

// FloodRounds counts the steps until news from one agent has reached everyone, where step k
// carries it one hop over the links of round(k). It returns limit if that many are not enough.
func (n *Network) FloodRounds(from int, round func(k int) int, limit int) int {
	knows := make([]bool, n.plan.size)
	knows[from] = true
	frontier := []int{from} // those who know and may still have someone to tell
	var next []int
	steps := 0
	for unaware := n.plan.size - 1; unaware > 0 && steps < limit; steps++ {
		r := round(steps)
		for _, i := range frontier {
			waiting := false
			for _, j := range n.out[i] {
				switch {
				case knows[j]:
				case n.Up(r, i, j):
					knows[j] = true
					unaware--
					next = append(next, j)
				default:
					waiting = true
				}
			}
			if waiting {
				next = append(next, i)
			}
		}
		frontier, next = next, frontier[:0]
	}
	return steps
}

// turn returns the round's place in the cycle.
func (n *Network) turn(round int) int {
	period := len(n.plan.cycle)
	if period == 1 {
		return 0
	}
	return (round%period + period) % period
}

// index derives the look-up tables from the plan.
func (n *Network) index() {
	size, cycle := n.plan.size, n.plan.cycle
	all := union(cycle)
	n.directed = all.directed
	n.out = adjacency(size, all.arcs)
	n.neighbours = n.out
	in := n.out
	if n.directed {
		back := reversed(all.arcs)
		in = adjacency(size, back)
		n.neighbours = adjacency(size, sortedSet(append(back, all.arcs...)))
	}
	n.nextHop = slices.Repeat([]int{-1}, size)
	for queue := []int{0}; len(queue) > 0; queue = queue[1:] {
		for _, j := range in[queue[0]] {
			if j != 0 && n.nextHop[j] < 0 {
				n.nextHop[j] = queue[0]
				queue = append(queue, j)
			}
		}
	}
	if len(cycle) > 1 {
		n.indexTurns()
	}
	gap := n.longestGap()
	n.window = int(min(n.plan.longestOutage(gap)*float64(gap), math.MaxInt32))
}

func (n *Network) indexTurns() {
	n.turns = make([][][]int32, n.plan.size)
	for i := range n.turns {
		n.turns[i] = make([][]int32, len(n.out[i]))
	}
	for turn, g := range n.plan.cycle {
		for _, a := range g.arcs {
			k, _ := slices.BinarySearch(n.out[a.from], a.to)
			n.turns[a.from][k] = append(n.turns[a.from][k], int32(turn))
		}
	}
}

// longestGap returns the most rounds from one turn of a link to its next.
func (n *Network) longestGap() int {
	gap := int32(1)
	for _, links := range n.turns {
		for _, turns := range links {
			previous := turns[len(turns)-1] - int32(len(n.plan.cycle))
			for _, turn := range turns {
				gap, previous = max(gap, turn-previous), turn
			}
		}
	}
	return int(gap)
}
