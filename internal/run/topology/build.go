// Package topology makes a network of what users write: --graph, --schedule and --partition, and the files that they name.
package topology

import (
	"errors"
	"fmt"
	"slices"

	"github.com/peeropt/peeropt/pkg/consensus"
)

// Limits that keep a mistaken file from exhausting memory.
const (
	maxAgents = 100_000
	maxLinks  = 2_000_000
)

// Spec is a network as the flags describe it.
type Spec struct {
	Graph       string   // a name or a file; with a Schedule it may be empty, and otherwise bounds its links
	Names       []string // the agents, in order
	Seed        uint64
	Drop, Burst float64
	Schedule    string   // a file
	Partitions  []string // each like "0,1/2,3@100-200"
	Weights     consensus.Weights
}

// GraphNames lists the values of --graph that need no file.
func GraphNames() (names []string) {
	for _, g := range consensus.Graphs() {
		names = append(names, string(g))
	}
	return names
}

func isFile(graph string) bool { return graph != "" && !slices.Contains(GraphNames(), graph) }

// Agents returns how many agents the files imply, or 0 if they do not tell.
func Agents(graph, schedule string) (int, error) {
	if isFile(graph) {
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

// Build reads the files that spec names. Its errors name the flag, the line and the agents at fault.
func Build(spec Spec) (*consensus.Network, error) {
	if spec.Graph == "" && spec.Schedule == "" {
		return nil, errors.New("give --graph or --schedule")
	}
	b := builder{flags: spec, agents: newRoster(spec.Names), spec: consensus.Spec{
		Agents: len(spec.Names), Weights: spec.Weights, Drop: spec.Drop, Burst: spec.Burst, Seed: spec.Seed,
	}}
	if err := b.loadGraph(); err != nil {
		return nil, fmt.Errorf("--graph %s: %w", spec.Graph, err)
	}
	if err := b.loadSchedule(); err != nil {
		return nil, fmt.Errorf("--schedule %s: %w", spec.Schedule, err)
	}
	for _, text := range spec.Partitions {
		p, err := parsePartition(text, b.agents)
		if err != nil {
			return nil, fmt.Errorf("--partition %s: %w", text, err)
		}
		b.spec.Partitions = append(b.spec.Partitions, p)
	}
	for i := range spec.Names {
		b.spec.Names = append(b.spec.Names, b.agents.describe(i))
	}
	network, err := consensus.New(b.spec)
	if fault, ok := errors.AsType[*consensus.SpecError](err); ok {
		return nil, b.explain(fault)
	}
	return network, err
}

type builder struct {
	flags  Spec
	agents roster
	spec   consensus.Spec
	lines  []int // where the schedule has each round
}

func (b *builder) loadGraph() error {
	if !isFile(b.flags.Graph) {
		b.spec.Graph = consensus.Graph(b.flags.Graph)
		return nil
	}
	t, err := readTopology(b.flags.Graph, b.agents)
	if err != nil {
		return err
	}
	links, err := t.assign(&b.agents)
	b.spec.Cycle = [][]consensus.Link{links}
	return err
}

// loadSchedule replaces the graph, if there is one, with a schedule of links within it.
func (b *builder) loadSchedule() error {
	if b.flags.Schedule == "" {
		return nil
	}
	text, err := readText(b.flags.Schedule)
	if err != nil {
		return err
	}
	cycle, lines, err := parseSchedule(splitLines(text), b.agents)
	if b.lines = lines; err == nil && b.flags.Graph != "" {
		err = b.checkWithinGraph(cycle)
	}
	b.spec.Graph, b.spec.Cycle = "", cycle
	return err
}

func (b *builder) checkWithinGraph(cycle [][]consensus.Link) error {
	links := slices.Concat(b.spec.Cycle...)
	if b.spec.Graph != "" {
		named, err := consensus.New(consensus.Spec{Agents: b.spec.Agents, Graph: b.spec.Graph, Seed: b.spec.Seed})
		if err != nil {
			return err
		}
		for _, e := range named.Edges() {
			links = append(links, consensus.Link{From: e[0], To: e[1], OneWay: named.Directed()})
		}
	}
	allowed := directionsOf(links)
	for k, round := range cycle {
		for _, l := range round {
			for _, d := range directions(l) {
				if !allowed[d] && l.From != l.To {
					return fmt.Errorf("line %d: --graph %s has no link from agent %s to agent %s; leave out --graph to use the schedule's own links",
						b.lines[k], b.flags.Graph, b.agents.describe(d[0]), b.agents.describe(d[1]))
				}
			}
		}
	}
	return nil
}

// directions lists who sends to whom over a link.
func directions(l consensus.Link) [][2]int {
	if l.OneWay {
		return [][2]int{{l.From, l.To}}
	}
	return [][2]int{{l.From, l.To}, {l.To, l.From}}
}

func directionsOf(links []consensus.Link) map[[2]int]bool {
	all := map[[2]int]bool{}
	for _, l := range links {
		for _, d := range directions(l) {
			all[d] = true
		}
	}
	return all
}
