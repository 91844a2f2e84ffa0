package consensus

import (
	"cmp"
	"slices"
)

// Limits that keep a typing mistake or a damaged checkpoint from exhausting memory.
const (
	maxAgents = 100_000
	maxLinks  = 2_000_000 // over all rounds of a cycle
)

// arc is one direction of a link.
type arc struct{ from, to int }

func compareArcs(a, b arc) int {
	return cmp.Or(cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to))
}

// graph is one round's links.
type graph struct {
	arcs          []arc // sorted, without repeats or loops
	directed      bool  // some link was given as one-way, which selects the directed weights
	largestDegree int
}

func newGraph(links []Link) graph {
	g := graph{arcs: make([]arc, 0, 2*len(links))}
	for _, l := range links {
		if l.From == l.To {
			continue
		}
		g.arcs = append(g.arcs, arc{l.From, l.To})
		if l.OneWay {
			g.directed = true
		} else {
			g.arcs = append(g.arcs, arc{l.To, l.From})
		}
	}
	g.arcs = sortedSet(g.arcs)
	first := 0
	for k, a := range g.arcs {
		if a.from != g.arcs[first].from {
			first = k
		}
		g.largestDegree = max(g.largestDegree, k-first+1)
	}
	return g
}

func (g graph) equal(h graph) bool {
	return g.directed == h.directed && slices.Equal(g.arcs, h.arcs)
}

// union returns the arcs of all the graphs together.
func union(cycle []graph) graph {
	if len(cycle) == 1 {
		return cycle[0]
	}
	var all graph
	for _, g := range cycle {
		all.arcs = append(all.arcs, g.arcs...)
		all.directed = all.directed || g.directed
	}
	all.arcs = sortedSet(all.arcs)
	return all
}

func sortedSet(arcs []arc) []arc {
	slices.SortFunc(arcs, compareArcs)
	return slices.Compact(arcs)
}

func reversed(arcs []arc) []arc {
	back := make([]arc, len(arcs))
	for k, a := range arcs {
		back[k] = arc{a.to, a.from}
	}
	return sortedSet(back)
}

// adjacency lists each agent's targets, given sorted arcs.
func adjacency(size int, arcs []arc) [][]int {
	lists := make([][]int, size)
	targets := make([]int, len(arcs))
	first := 0
	for k, a := range arcs {
		if a.from != arcs[first].from {
			first = k
		}
		targets[k] = a.to
		lists[a.from] = targets[first : k+1 : k+1]
	}
	return lists
}

// components returns the groups of agents that the arcs join, whatever their direction.
func components(size int, arcs []arc) [][]int {
	parent := make([]int, size)
	for i := range parent {
		parent[i] = i
	}
	root := func(i int) int {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	for _, a := range arcs {
		i, j := root(a.from), root(a.to)
		parent[max(i, j)] = min(i, j)
	}
	var groups [][]int
	groupOf := make([]int, size)
	for i := range size {
		r := root(i)
		if r == i {
			groupOf[i] = len(groups)
			groups = append(groups, nil)
		}
		groups[groupOf[r]] = append(groups[groupOf[r]], i)
	}
	return groups
}

// reach parts the agents into those that sorted arcs lead to from agent 0, and the others.
func reach(size int, arcs []arc) (reached, others []int) {
	targets, seen := adjacency(size, arcs), make([]bool, size)
	reached, seen[0] = []int{0}, true
	for k := 0; k < len(reached); k++ {
		for _, j := range targets[reached[k]] {
			if !seen[j] {
				reached, seen[j] = append(reached, j), true
			}
		}
	}
	for i := range size {
		if !seen[i] {
			others = append(others, i)
		}
	}
	slices.Sort(reached)
	return reached, others
}
