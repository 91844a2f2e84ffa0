package topology

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// mostHeadingRows bounds the titles and header above an edge list.
const mostHeadingRows = 5

var (
	sourceColumn = regexp.MustCompile(`(?i)^((source|src|from|start|origin)[ _-]?(node|site|agent)?[ _-]?(id|name)?|(node|site|agent|id)[ _-]?[1a]|u)$`)
	targetColumn = regexp.MustCompile(`(?i)^((target|dst|dest|destination|to|end)[ _-]?(node|site|agent)?[ _-]?(id|name)?|(node|site|agent|id)[ _-]?[2b]|v)$`)
	// Narrower than those, because "site-a site-b" alone is a graph.
	loneHeader = regexp.MustCompile(`(?i)^\W*(source\W+target|from\W+to|src\W+dst)($|[\s",;|])`)
)

// withoutHeading removes titles, a header and a line of counts. A row goes only if it shares
// no node with the rows below, so that no link of a connected graph is ever taken for one.
func withoutHeading(rows []row, agents roster) []row {
	if len(rows) == 1 && loneHeader.MatchString(rows[0].text) {
		return nil
	}
	for k := range min(len(rows)-1, mostHeadingRows) {
		header, below := rows[k].fields, rows[k+1:]
		source := slices.IndexFunc(header, sourceColumn.MatchString)
		target := slices.IndexFunc(header, targetColumn.MatchString)
		if source < 0 || target < 0 || agents.knows(header[source]) {
			continue
		}
		if nodes := nodesIn(below, agents); mentionsAny(rows[:k+1], nodes) || hasSibling(header[source], nodes) {
			continue
		}
		for m, r := range below {
			if max(source, target) < len(r.fields) && (source != 0 || target != 1) {
				below[m].fields = []string{r.fields[source], r.fields[target]}
			}
		}
		return below
	}
	for k := min(len(rows)-1, mostHeadingRows); k > 0; k-- {
		if isHeading(rows[:k], rows[k:], agents) {
			return rows[k:]
		}
	}
	return rows
}

// isHeading recognises words above numbers or agents' names, and the counts of nodes and links.
func isHeading(above, below []row, agents roster) bool {
	isNode := func(word string) bool { return isNumber(word) || agents.knows(word) }
	if len(above) == 1 && allDigits(above[0].fields[0]) {
		nodes, counts := nodesIn(below, agents), above[0].fields
		return counts[0] == strconv.Itoa(len(nodes)) &&
			(len(counts) == 1 || len(counts) == 2 && counts[1] == strconv.Itoa(len(below)) && !nodes[counts[1]])
	}
	for _, r := range above {
		links, _ := r.links(agents)
		if slices.ContainsFunc(links, func(l writtenLink) bool { return isNode(l.from) || isNode(l.to) }) {
			return false
		}
	}
	nodes := nodesIn(below, agents)
	for node := range nodes {
		if !isNode(node) {
			return false
		}
	}
	return len(nodes) > 0
}

// hasSibling reports whether some node differs from word only in its last character.
// Then "site-a site-b" is a link that is cut off from "site-c site-d", and not a header.
func hasSibling(word string, nodes map[string]bool) bool {
	for node := range nodes {
		if len(node) == len(word) && !isNumber(node) && strings.HasPrefix(node, word[:len(word)-1]) {
			return true
		}
	}
	return false
}

func nodesIn(rows []row, agents roster) map[string]bool {
	var all []writtenLink
	for _, r := range rows {
		links, _ := r.links(agents) // a faulty row is reported once the heading is gone
		all = append(all, links...)
	}
	return nodesOf(all)
}

func mentionsAny(rows []row, nodes map[string]bool) bool {
	return slices.ContainsFunc(rows, func(r row) bool {
		return slices.ContainsFunc(r.fields[:min(len(r.fields), 2)], func(field string) bool { return nodes[field] })
	})
}
