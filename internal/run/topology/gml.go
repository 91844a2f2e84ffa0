package topology

import (
	"fmt"
	"html"
	"strings"
)

// gmlEntry is a key with either a value or a bracketed list of entries.
type gmlEntry struct {
	key, value string
	list       []gmlEntry
	line       int
}

func (e gmlEntry) get(key string) string {
	for _, child := range e.list {
		if child.key == key {
			return child.value
		}
	}
	return ""
}

// labels returns a node's label, igraph's name for it, and what yEd draws.
func (e gmlEntry) labels() []string {
	labels := []string{e.get("label"), e.get("name")}
	for _, child := range e.list {
		if child.key == "labelgraphics" {
			labels = append(labels, child.get("text"))
		}
	}
	return labels
}

func parseGML(text string, agents roster) (topology, error) {
	scanner := gmlScanner{rest: text, line: 1}
	top, err := scanner.entries(0, 0)
	if err != nil {
		return topology{}, err
	}
	var nodes []writtenNode
	var links []writtenLink
	graphs := 0
	for _, g := range top {
		if g.key != "graph" {
			continue
		}
		if graphs++; graphs > 1 {
			return topology{}, fmt.Errorf("line %d: the file holds more than one graph", g.line)
		}
		directed := g.get("directed") == "1"
		for _, e := range g.list {
			switch e.key {
			case "node":
				nodes = append(nodes, writtenNode{e.get("id"), chooseLabel(e.labels(), agents), e.line})
			case "edge":
				links = append(links, writtenLink{e.get("source"), e.get("target"), directed, e.line})
			}
		}
	}
	return newTopology(nodes, links)
}

type gmlScanner struct {
	rest string
	line int
}

// entries reads up to the bracket that closes the one on line opened, or at depth 0 to the end.
func (s *gmlScanner) entries(depth, opened int) ([]gmlEntry, error) {
	const deepest = 100
	if depth > deepest {
		return nil, fmt.Errorf("line %d: brackets are nested more than %d deep", s.line, deepest)
	}
	var list []gmlEntry
	for {
		key, err := s.token()
		switch {
		case err != nil:
			return nil, err
		case key == "" && depth == 0, key == "]" && depth > 0:
			return list, nil
		case key == "":
			return nil, fmt.Errorf("line %d: this [ is never closed", opened)
		case key == "[" || key == "]" || key[0] == '"':
			return nil, fmt.Errorf("line %d: expected a GML key but found %q", s.line, shorten(key))
		}
		entry := gmlEntry{key: strings.ToLower(key), line: s.line}
		value, err := s.token()
		switch {
		case err != nil:
		case value == "" || value == "]":
			err = fmt.Errorf("line %d: %q has no value", entry.line, shorten(key))
		case value == "[":
			entry.list, err = s.entries(depth+1, s.line)
		default:
			entry.value = strings.TrimSpace(html.UnescapeString(strings.Trim(value, `"`)))
		}
		if err != nil {
			return nil, err
		}
		list = append(list, entry)
	}
}

// token returns a bracket, a word, a string with its quotes, or "" at the end.
func (s *gmlScanner) token() (string, error) {
	upTo := func(stops string) int {
		if k := strings.IndexAny(s.rest, stops); k >= 0 {
			return k
		}
		return len(s.rest)
	}
	for s.rest != "" {
		switch s.rest[0] {
		case ' ', '\t', '\n':
			s.take(1)
		case '#':
			s.take(upTo("\n"))
		case '[', ']':
			return s.take(1), nil
		case '"':
			length := strings.IndexByte(s.rest[1:], '"')
			if length < 0 {
				return "", fmt.Errorf("line %d: a quote is never closed", s.line)
			}
			return s.take(length + 2), nil
		default:
			return s.take(upTo(" \t\n[]\"")), nil
		}
	}
	return "", nil
}

func (s *gmlScanner) take(length int) string {
	taken := s.rest[:length]
	s.rest = s.rest[length:]
	s.line += strings.Count(taken, "\n")
	return taken
}
