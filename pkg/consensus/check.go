package consensus

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

func (s *Spec) checkAgents(agents ...int) error {
	for _, i := range agents {
		if i < 0 || i >= s.Agents {
			return fmt.Errorf("there is no agent %d: the %d agents are numbered from 0 to %d", i, s.Agents, s.Agents-1)
		}
	}
	return nil
}

// checkCycle demands rounds that together lead from everyone to everyone, and that are balanced if the weights need it.
func (s *Spec) checkCycle(cycle []graph) error {
	for k, g := range cycle {
		if !g.directed || s.Weights == Push {
			continue
		}
		if err := s.checkBalanced(g.arcs); err != nil {
			return &SpecError{"Cycle", k, err}
		}
	}
	all := union(cycle)
	if groups := components(s.Agents, all.arcs); len(groups) > 1 {
		slices.SortStableFunc(groups, func(a, b []int) int { return len(b) - len(a) })
		return s.noPath(groups[0], slices.Sorted(slices.Values(slices.Concat(groups[1:]...))))
	}
	if !all.directed {
		return nil
	}
	if reached, others := reach(s.Agents, all.arcs); others != nil {
		return s.noPath(reached, others)
	}
	if reaching, others := reach(s.Agents, reversed(all.arcs)); others != nil {
		return s.noPath(others, reaching)
	}
	return nil
}

func (s *Spec) noPath(from, to []int) error {
	return &SpecError{"Cycle", -1, fmt.Errorf("no path leads from %s to %s", s.agents(from), s.agents(to))}
}

func (s *Spec) checkBalanced(arcs []arc) error {
	sends, hears := map[int]int{}, map[int]int{}
	for _, a := range arcs {
		sends[a.from]++
		hears[a.to]++
	}
	involved := slices.AppendSeq(slices.Collect(maps.Keys(sends)), maps.Keys(hears))
	slices.Sort(involved)
	uneven := slices.DeleteFunc(slices.Compact(involved), func(i int) bool { return sends[i] == hears[i] })
	if len(uneven) == 0 {
		return nil
	}
	return fmt.Errorf("%w (each agent must send to as many as it hears): %s", ErrUnbalanced, listOf(uneven, func(i int) string {
		return fmt.Sprintf("agent %s sends to %d and hears %d", s.name(i), sends[i], hears[i])
	}))
}

// checkFaultsBalanced refuses drops on a directed network, and tries one cycle from each round at which a partition starts or ends.
func (s *Spec) checkFaultsBalanced(n *Network) error {
	if !n.directed || s.Weights == Push {
		return nil
	}
	if s.Drop > 0 {
		return &SpecError{"Drop", -1, fmt.Errorf("%w once single links drop", ErrUnbalanced)}
	}
	var changes []int
	for _, p := range n.plan.partitions {
		changes = append(changes, p.from, p.until)
	}
	slices.Sort(changes)
	for k := 1; k < len(changes); k++ {
		for step := range min(changes[k]-changes[k-1], len(n.plan.cycle)) {
			round := changes[k-1] + step
			left := slices.DeleteFunc(slices.Clone(n.plan.cycle[n.turn(round)].arcs), func(a arc) bool { return n.Cut(round, a.from, a.to) })
			if err := s.checkBalanced(left); err != nil {
				return &SpecError{"Partitions", n.partitionIn(round), fmt.Errorf("in round %d %w", round, err)}
			}
		}
	}
	return nil
}

func (s *Spec) name(i int) string {
	if i < len(s.Names) {
		return s.Names[i]
	}
	return strconv.Itoa(i)
}

func (s *Spec) agents(members []int) string {
	if len(members) == 1 {
		return "agent " + s.name(members[0])
	}
	return "agents " + listOf(members, s.name)
}

// listOf joins the first few agents for a message.
func listOf(agents []int, show func(int) string) string {
	const most = 10
	var shown []string
	for _, i := range agents[:min(len(agents), most)] {
		shown = append(shown, show(i))
	}
	if len(agents) > most {
		shown = append(shown, fmt.Sprintf("and %d more", len(agents)-most))
	}
	return strings.Join(shown, ", ")
}
