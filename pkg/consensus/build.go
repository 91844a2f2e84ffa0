package consensus

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Spec is a network as the flags describe it.
type Spec struct {
	Graph      string   // a name or a file; with a Schedule it may be empty, and otherwise bounds its links
	Names      []string // the agents, in order
	Seed       uint64
	Drop       float64
	Schedule   string   // a file
	Partitions []string // each like "0,1/2,3@100-200"
	Lazy       bool
}

// Agents returns how many agents the files imply, or 0 if they do not tell.
func Agents(graph, schedule string) (int, error) {
	if _, named := familyNamed(graph); !named && graph != "" {
		t, err := readTopology(graph, roster{})
		if err != nil {
			return 0, fmt.Errorf("--graph %s: %w", graph, err)
		}
		return len(t.ids), nil
	}
	if schedule == "" {
		return 0, nil
	}
	count, err := agentsInSchedule(schedule)
	if err != nil {
		return 0, fmt.Errorf("--schedule %s: %w", schedule, err)
	}
	return count, nil
}

// Build reads the files that spec names, and refuses a network on which averaging would
// not reach the true mean.
func Build(spec Spec) (*Network, error) {
	p := plan{size: len(spec.Names), drop: spec.Drop, seed: spec.Seed, lazy: spec.Lazy}
	if err := checkSize(p.size); err != nil {
		return nil, fmt.Errorf("--agents: %w", err)
	}
	if spec.Graph == "" && spec.Schedule == "" {
		return nil, errors.New("give --graph or --schedule")
	}
	agents := newRoster(spec.Names)
	if spec.Graph != "" {
		if err := p.loadGraph(spec.Graph, &agents); err != nil {
			return nil, fmt.Errorf("--graph %s: %w", spec.Graph, err)
		}
	}
	source := "--graph " + spec.Graph
	if spec.Schedule != "" {
		source = "--schedule " + spec.Schedule
		if err := p.loadSchedule(spec.Schedule, spec.Graph, agents); err != nil {
			return nil, fmt.Errorf("%s: %w", source, err)
		}
	}
	n := new(Network)
	if err := n.assemble(p, source, spec.Partitions, agents); err != nil {
		return nil, err
	}
	return n, nil
}

func checkSize(size int) error {
	if size < 1 || size > maxAgents {
		return fmt.Errorf("a network has 1 to %d agents, not %d", maxAgents, size)
	}
	return nil
}

func (p *plan) loadGraph(nameOrPath string, agents *roster) (err error) {
	if f, named := familyNamed(nameOrPath); named {
		if f.draw == nil {
			p.family = f.name
		}
		p.cycle, err = f.generate(p.size, p.seed)
		return err
	}
	t, err := readTopology(nameOrPath, *agents)
	if err != nil {
		return err
	}
	g, err := t.assign(agents)
	p.cycle = []graph{g}
	return err
}

// loadSchedule replaces the plan's graph, if it has one, with a schedule of links within it.
func (p *plan) loadSchedule(path, graphName string, agents roster) error {
	text, err := readText(path)
	if err != nil {
		return err
	}
	cycle, err := parseSchedule(splitLines(text), agents)
	if err != nil {
		return err
	}
	if graphName != "" {
		allowed := union(p.cycle)
		for _, g := range cycle {
			if k := slices.IndexFunc(g.arcs, func(a arc) bool { return !allowed.has(a) }); k >= 0 {
				return fmt.Errorf("line %d: --graph %s has no link from agent %s to agent %s; leave out --graph to use the schedule's own links",
					g.line, graphName, agents.describe(g.arcs[k].from), agents.describe(g.arcs[k].to))
			}
		}
	}
	p.family, p.cycle = "", cycle
	return nil
}

// assemble checks a plan and makes n of it. Messages blame source for faults in the cycle.
func (n *Network) assemble(p plan, source string, partitions []string, agents roster) error {
	if !(p.drop >= 0 && p.drop < 1) {
		return fmt.Errorf("--drop %v: a probability must be at least 0 and below 1", p.drop)
	}
	if err := checkCycle(p.size, p.cycle, agents); err != nil {
		return fmt.Errorf("%s: %w", source, err)
	}
	if every(p.cycle, p.cycle[0].equal) {
		p.cycle = p.cycle[:1]
	}
	for _, text := range partitions {
		cut, err := parsePartition(text, agents)
		if err != nil {
			return fmt.Errorf("--partition %s: %w", text, err)
		}
		p.partitions = append(p.partitions, cut)
	}
	n.plan = p
	n.index()
	if !n.directed {
		return nil
	}
	if p.drop > 0 {
		return fmt.Errorf("--drop %v cannot be used with %s: dropping single links unbalances a directed graph, which gives a wrong answer; use --drop 0 or an undirected graph",
			p.drop, source)
	}
	return n.checkPartitionsBalanced(agents)
}

// checkCycle demands balanced rounds that together connect everyone.
// A balanced graph that is connected is also strongly connected.
func checkCycle(size int, cycle []graph, agents roster) error {
	for _, g := range cycle {
		if !g.directed {
			continue
		}
		if err := checkBalanced(g.arcs, agents); err != nil {
			if g.line > 0 {
				return fmt.Errorf("line %d: %w", g.line, err)
			}
			return err
		}
	}
	groups := components(size, union(cycle).arcs)
	if len(groups) == 1 {
		return nil
	}
	slices.SortStableFunc(groups, func(a, b []int) int { return len(b) - len(a) })
	apart := slices.Concat(groups[1:]...)
	slices.Sort(apart)
	fault, hint := "the graph is not connected", ""
	if cycle[0].line > 0 {
		fault = "the rounds are not jointly connected"
		if slices.Equal(apart, []int{0}) {
			hint = "; a schedule numbers agents from 0"
		}
	}
	return fmt.Errorf("%s: no path leads from %s to %s%s", fault, agentList(groups[0], agents), agentList(apart, agents), hint)
}

func agentList(members []int, agents roster) string {
	if len(members) == 1 {
		return "agent " + agents.describe(members[0])
	}
	return "agents " + listOf(members, agents.describe)
}

func checkBalanced(arcs []arc, agents roster) error {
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
	return fmt.Errorf("the directed links are not balanced (each agent must send to as many as it hears): %s",
		listOf(uneven, func(i int) string {
			return fmt.Sprintf("agent %s sends to %d and hears %d", agents.describe(i), sends[i], hears[i])
		}))
}

// checkPartitionsBalanced tries one cycle from each round at which a partition starts or ends.
func (n *Network) checkPartitionsBalanced(agents roster) error {
	var changes []int
	for _, p := range n.plan.partitions {
		changes = append(changes, p.from, p.until)
	}
	slices.Sort(changes)
	for k := 1; k < len(changes); k++ {
		for step := range min(changes[k]-changes[k-1], len(n.plan.cycle)) {
			round := changes[k-1] + step
			left := slices.DeleteFunc(slices.Clone(n.plan.cycle[n.turn(round)].arcs),
				func(a arc) bool { return n.Cut(round, a.from, a.to) })
			if err := checkBalanced(left, agents); err != nil {
				return fmt.Errorf("%s: in round %d %w", n.partitionFlags(round), round, err)
			}
		}
	}
	return nil
}

func (n *Network) partitionFlags(round int) string {
	var flags []string
	for _, p := range n.plan.partitions {
		if p.active(round) {
			flags = append(flags, "--partition "+p.text)
		}
	}
	return strings.Join(flags, " ")
}
