package topology

import (
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/peeropt/peeropt/pkg/consensus"
)

// topology is a graph file's content, before its nodes are given to agents.
type topology struct {
	ids    []string         // in the order in which agents take them when names do not match
	labels []string         // GML and GraphML only; a node without one has its id
	links  []consensus.Link // between positions in ids
}

func readTopology(path string, agents roster) (topology, error) {
	text, err := readText(path)
	if errors.Is(err, fs.ErrNotExist) {
		return topology{}, fmt.Errorf("there is no such file, and the named graphs are %s", strings.Join(GraphNames(), ", "))
	}
	if err != nil {
		return topology{}, err
	}
	return parseTopology(text, agents)
}

var (
	xmlStart   = regexp.MustCompile(`\A\s*<[?!A-Za-z]`)
	gmlStart   = regexp.MustCompile(`(?im)^([^#%/\n"]|"[^"\n]*")*?\bgraph\s*\[`) // outside comments and strings
	otherStart = regexp.MustCompile(`(?i)\A\s*(\{|\[\s*[\[{]|\*(vertices|network)|(strict\s+)?(di)?graph\b[^{\n]*\s*\{)`)
)

// parseTopology tells the format from the content, since file names are no guide.
func parseTopology(text string, agents roster) (topology, error) {
	switch {
	case xmlStart.MatchString(text):
		return parseGraphML(text, agents)
	case otherStart.MatchString(text):
		return topology{}, errors.New("this looks like JSON, DOT or Pajek; save it as an edge list, GML or GraphML")
	case gmlStart.MatchString(text[:min(len(text), 1<<16)]):
		return parseGML(text, agents)
	}
	return parseEdgeList(text, agents)
}

// writtenNode is a node that a file declares.
type writtenNode struct {
	id, label string
	line      int
}

func newTopology(nodes []writtenNode, links []writtenLink) (topology, error) {
	var t topology
	if len(nodes) == 0 {
		return t, errors.New("the file has no nodes or links")
	}
	if len(nodes) > maxAgents || len(links) > maxLinks {
		return t, fmt.Errorf("the file has %d nodes and %d links, and the limits are %d and %d",
			len(nodes), len(links), maxAgents, maxLinks)
	}
	position := make(map[string]int, len(nodes))
	for k, node := range nodes {
		if node.id == "" {
			return t, fmt.Errorf("line %d: a node has no id", node.line)
		}
		if first, repeated := position[node.id]; repeated {
			return t, fmt.Errorf("line %d: node %q is already on line %d", node.line, shorten(node.id), nodes[first].line)
		}
		position[node.id] = k
		if node.label == "" {
			node.label = node.id
		}
		t.ids, t.labels = append(t.ids, node.id), append(t.labels, node.label)
	}
	for _, l := range links {
		for _, end := range []string{l.from, l.to} {
			if end == "" {
				return t, fmt.Errorf("line %d: an edge needs a source and a target", l.line)
			}
			if _, declared := position[end]; !declared {
				return t, fmt.Errorf("line %d: an edge ends at %q, which is not a node of the file", l.line, shorten(end))
			}
		}
		t.links = append(t.links, consensus.Link{From: position[l.from], To: position[l.to], OneWay: l.oneWay})
	}
	return t, nil
}

// assign gives each node to an agent: by name if the names are the agents', otherwise in order.
func (t topology) assign(agents *roster) ([]consensus.Link, error) {
	if len(t.ids) != len(agents.names) {
		return nil, fmt.Errorf("the file has %d nodes but there are %d agents%s",
			len(t.ids), len(agents.names), t.partialMatch(*agents))
	}
	agentOf := matchByName(t.labels, *agents)
	if agentOf == nil {
		agentOf = matchByName(t.ids, *agents)
	}
	links := slices.Clone(t.links)
	if agentOf != nil {
		for k, l := range links {
			links[k].From, links[k].To = agentOf[l.From], agentOf[l.To]
		}
	} else if details := t.partialMatch(*agents); details != "" {
		return nil, fmt.Errorf("the nodes match the agents' names only in part%s", details)
	} else {
		agents.nodes = t.labels
	}
	// Exporters often write an undirected graph as a directed one with every edge both ways.
	if all := directionsOf(links); every(links, func(l consensus.Link) bool { return all[[2]int{l.To, l.From}] }) {
		for k := range links {
			links[k].OneWay = false
		}
	}
	return links, nil
}

// matchByName returns each node's agent, or nil unless the nodes are exactly the agents.
func matchByName(nodes []string, agents roster) []int {
	agentOf := make([]int, len(nodes))
	taken := make([]bool, len(agents.names))
	for k, node := range nodes {
		i, known := agents.number[node]
		if !known || taken[i] {
			return nil
		}
		agentOf[k], taken[i] = i, true
	}
	return agentOf
}

// partialMatch describes the differences when the file seems meant to name the agents, and is
// otherwise empty. Plain numbers do not count: nodes 0 to 3 may well serve agents named 1 to 4.
func (t topology) partialMatch(agents roster) string {
	folded := make(map[string]bool, len(agents.number))
	for name := range agents.number {
		folded[strings.ToLower(name)] = !allDigits(name)
	}
	for _, nodes := range [][]string{t.labels, t.ids} {
		if !slices.ContainsFunc(nodes, func(node string) bool { return folded[strings.ToLower(node)] }) {
			continue
		}
		var strangers, absent []string
		present := make([]bool, len(agents.names))
		for _, node := range nodes {
			if i, known := agents.number[node]; known && !present[i] {
				present[i] = true
			} else {
				strangers = append(strangers, shorten(node))
			}
		}
		for i, name := range agents.names {
			if !present[i] {
				absent = append(absent, name)
			}
		}
		details := ""
		if absent != nil {
			details += "; agents without a node: " + listOf(absent, strconv.Quote)
		}
		if strangers != nil {
			details += "; nodes without an agent: " + listOf(strangers, strconv.Quote)
		}
		return details
	}
	return ""
}
