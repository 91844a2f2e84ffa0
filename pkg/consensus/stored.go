package consensus

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// stored is a Network as JSON. Checkpoints hold it, so fields may be added but never changed.
// Random graphs are written out, because drawing them again may differ between CPUs.
type stored struct {
	Agents     int      `json:"agents"`
	Graph      Graph    `json:"graph,omitempty"` // a named graph that is not random, or else
	Links      []string `json:"links,omitempty"` // the cycle, each round as in "0-1 1-2" or "0>1 1>0"
	Drop       float64  `json:"drop,omitempty"`
	Seed       uint64   `json:"seed,omitempty,string"`
	Partitions []string `json:"partitions,omitempty"` // each as in "0,1/2,3@100-200"
	Lazy       bool     `json:"lazy,omitempty"`
	Push       bool     `json:"push,omitempty"`
	Burst      float64  `json:"burst,omitempty"`
}

// MarshalJSON writes a form that gives the same links on any machine and in any later release.
func (n *Network) MarshalJSON() ([]byte, error) {
	p := &n.plan
	s := stored{Agents: p.size, Graph: p.family, Drop: p.drop, Seed: p.seed, Lazy: p.weights == Lazy, Push: p.weights == Push, Burst: p.burst}
	if p.family == "" {
		for _, g := range p.cycle {
			s.Links = append(s.Links, writeLinks(g))
		}
	}
	for _, cut := range p.partitions {
		s.Partitions = append(s.Partitions, writePartition(cut))
	}
	return json.Marshal(s)
}

// UnmarshalJSON reads what MarshalJSON wrote, with all the checks of New.
// It leaves n as it was on failure.
func (n *Network) UnmarshalJSON(data []byte) error {
	read, err := load(data)
	if err != nil {
		return fmt.Errorf("reading the stored network: %w", err)
	}
	*n = Network{plan: read.plan, tables: read.tables}
	return nil
}

func load(data []byte) (*Network, error) {
	var s stored
	decoder := json.NewDecoder(bytes.NewReader(data))
	// A field from a later version may change which links are up, so it cannot be skipped.
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&s); err != nil {
		return nil, err
	}
	if f, named := familyNamed(s.Graph); s.Graph != "" && (!named || f.draw != nil) {
		return nil, errors.New("it must have either links or the name of a graph that is not random")
	}
	spec := Spec{Agents: s.Agents, Graph: s.Graph, Drop: s.Drop, Burst: s.Burst, Seed: s.Seed}
	if s.Lazy {
		spec.Weights = Lazy
	} else if s.Push {
		spec.Weights = Push
	}
	var r numberReader
	for _, line := range s.Links {
		spec.Cycle = append(spec.Cycle, r.links(line))
	}
	for _, text := range s.Partitions {
		spec.Partitions = append(spec.Partitions, r.partition(text))
	}
	if r.err != nil {
		return nil, r.err
	}
	return New(spec)
}

func writeLinks(g graph) string {
	var words []string
	for _, a := range g.arcs {
		if g.directed {
			words = append(words, fmt.Sprintf("%d>%d", a.from, a.to))
		} else if a.from < a.to {
			words = append(words, fmt.Sprintf("%d-%d", a.from, a.to))
		}
	}
	return strings.Join(words, " ")
}

func writePartition(p partition) string {
	members := map[int][]string{}
	for _, i := range slices.Sorted(maps.Keys(p.side)) {
		members[p.side[i]] = append(members[p.side[i]], strconv.Itoa(i))
	}
	var sides []string
	for _, side := range slices.Sorted(maps.Keys(members)) {
		sides = append(sides, strings.Join(members[side], ","))
	}
	text := fmt.Sprintf("%s@%d-", strings.Join(sides, "/"), p.from)
	if p.until != Forever {
		text += strconv.Itoa(p.until)
	}
	return text
}

// numberReader reads what those two write, and keeps the first error.
type numberReader struct{ err error }

func (r *numberReader) number(word string) int {
	i, err := strconv.Atoi(word)
	if r.err == nil {
		r.err = err
	}
	return i
}

func (r *numberReader) links(line string) (links []Link) {
	for word := range strings.FieldsSeq(line) {
		from, to, oneWay := strings.Cut(word, ">")
		if !oneWay {
			from, to, _ = strings.Cut(word, "-")
		}
		links = append(links, Link{r.number(from), r.number(to), oneWay})
	}
	return links
}

func (r *numberReader) partition(text string) Partition {
	sides, rounds, _ := strings.Cut(text, "@")
	from, until, _ := strings.Cut(rounds, "-")
	p := Partition{From: r.number(from), Until: Forever}
	if until != "" {
		p.Until = r.number(until)
	}
	for side := range strings.SplitSeq(sides, "/") {
		var members []int
		for word := range strings.SplitSeq(side, ",") {
			members = append(members, r.number(word))
		}
		p.Sides = append(p.Sides, members)
	}
	return p
}
