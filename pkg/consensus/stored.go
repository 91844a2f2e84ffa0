package consensus

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
)

// stored is a Network as JSON. Checkpoints hold it, so fields may be added but never changed.
// Random graphs are written out, because drawing them again may differ between CPUs.
type stored struct {
	Agents     int      `json:"agents"`
	Graph      string   `json:"graph,omitempty"` // a named graph that is not random, or else
	Links      []string `json:"links,omitempty"` // the cycle, as the lines of a schedule
	Drop       float64  `json:"drop,omitempty"`
	Seed       uint64   `json:"seed,omitempty,string"`
	Partitions []string `json:"partitions,omitempty"`
	Lazy       bool     `json:"lazy,omitempty"`
}

// MarshalJSON writes a form that needs no file and no agent's name to be read again.
func (n *Network) MarshalJSON() ([]byte, error) {
	p := &n.plan
	s := stored{Agents: p.size, Graph: p.family, Drop: p.drop, Seed: p.seed, Lazy: p.lazy}
	if p.family == "" {
		for _, g := range p.cycle {
			s.Links = append(s.Links, scheduleLine(g))
		}
	}
	for _, cut := range p.partitions {
		s.Partitions = append(s.Partitions, cut.numbered(p.size))
	}
	return json.Marshal(s)
}

// UnmarshalJSON reads what MarshalJSON wrote, with all the checks of Build.
// It leaves n as it was on failure.
func (n *Network) UnmarshalJSON(data []byte) error {
	read := new(Network)
	if err := read.load(data); err != nil {
		return fmt.Errorf("reading the stored network: %w", err)
	}
	*n = Network{plan: read.plan, out: read.out, turns: read.turns, neighbours: read.neighbours,
		nextHop: read.nextHop, directed: read.directed, window: read.window}
	return nil
}

func (n *Network) load(data []byte) error {
	var s stored
	decoder := json.NewDecoder(bytes.NewReader(data))
	// A field from a later version may change which links are up, so it cannot be skipped.
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&s)
	if err != nil {
		return err
	}
	if err := checkSize(s.Agents); err != nil {
		return err
	}
	agents := roster{names: make([]string, s.Agents)}
	for i := range agents.names {
		agents.names[i] = strconv.Itoa(i)
	}
	p := plan{size: s.Agents, family: s.Graph, drop: s.Drop, seed: s.Seed, lazy: s.Lazy}
	switch f, named := familyNamed(s.Graph); {
	case s.Graph == "":
		p.cycle, err = parseSchedule(s.Links, agents)
	case named && f.draw == nil && s.Links == nil:
		p.cycle, err = f.generate(s.Agents, s.Seed)
	default:
		err = errors.New("it must have either links or the name of a graph that is not random")
	}
	if err != nil {
		return err
	}
	return n.assemble(p, "its links", s.Partitions, agents)
}
