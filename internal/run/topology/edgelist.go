package topology

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// row is a line of an edge list that has content.
type row struct {
	line   int
	text   string
	fields []string
}

func parseEdgeList(text string, agents roster) (topology, error) {
	rows := splitRows(text)
	if len(rows) > maxLinks {
		return topology{}, fmt.Errorf("the file has %d links and the limit is %d", len(rows), maxLinks)
	}
	if len(rows) == 1 && len(rows[0].fields) == 1 {
		if _, err := splitLink(rows[0].fields[0], agents); err != nil {
			return newTopology([]writtenNode{{id: rows[0].fields[0]}}, nil)
		}
	}
	rows = withoutHeading(rows, agents)
	var links []writtenLink
	for _, r := range rows {
		found, err := r.links(agents)
		if err != nil {
			return topology{}, fmt.Errorf("line %d: %w", r.line, err)
		}
		for _, l := range found {
			l.line = r.line
			links = append(links, l)
		}
	}
	ids := nodesOf(links)
	if err := refuseAdjacency(rows, ids); err != nil {
		return topology{}, err
	}
	if respellNumbers(links, agents) {
		ids = nodesOf(links)
	}
	var nodes []writtenNode
	for _, id := range slices.SortedFunc(maps.Keys(ids), NaturalOrder) {
		nodes = append(nodes, writtenNode{id: id})
	}
	if err := refuseMisspelling(links); err != nil {
		return topology{}, err
	}
	return newTopology(nodes, links)
}

// refuseMisspelling catches Oslo beside OSLO. An edge list declares no nodes, so a slip would add one.
func refuseMisspelling(links []writtenLink) error {
	spelling := map[string]string{}
	for _, l := range links {
		for _, id := range []string{l.from, l.to} {
			key := strings.TrimRight(strings.ToLower(norm.NFKC.String(id)), ".")
			if first, seen := spelling[key]; seen && first != id {
				return fmt.Errorf("line %d: %q looks like another spelling of %q; write them alike, or rename one",
					l.line, shorten(id), shorten(first))
			}
			spelling[key] = id
		}
	}
	return nil
}

func nodesOf(links []writtenLink) map[string]bool {
	ids := map[string]bool{}
	for _, l := range links {
		ids[l.from], ids[l.to] = true, true
	}
	return ids
}

func splitRows(text string) []row {
	var rows []row
	for k, line := range splitLines(text) {
		// networkx ends a line with the edge's attributes, as a Python dict.
		content, _, _ := strings.Cut(withoutComment(line), "{")
		if strings.HasPrefix(content, "(") {
			content = strings.TrimRight(content[1:], "), ")
		}
		fields := splitFields(content)
		for len(fields) > 0 && fields[len(fields)-1] == "" {
			fields = fields[:len(fields)-1]
		}
		if len(fields) > 0 && !strings.HasPrefix(content, "sep=") {
			rows = append(rows, row{k + 1, content, fields})
		}
	}
	return rows
}

var (
	// In these a comma or tab further on belongs to the weight, and is not the separator.
	spacedPair  = regexp.MustCompile(`^(\d+ +\d+\s|[^\s,;|]+ +[^\s,;|]+ +\d+,\d+$)`)
	quotedField = regexp.MustCompile(`"(?:[^"]|"")*"|'[^']*'`)
)

// splitFields splits at the first of tab, semicolon, bar and comma that the line has outside
// quotes, so that names may hold spaces, and otherwise at spaces.
func splitFields(line string) []string {
	bare := line
	if strings.ContainsAny(line, `"'`) {
		bare = maskQuoted(line)
	}
	separator := " "
	for _, candidate := range []string{"\t", ";", "|", ","} {
		if strings.Contains(bare, candidate) && !spacedPair.MatchString(bare) {
			separator = candidate
			break
		}
	}
	if separator == " " {
		bare = strings.ReplaceAll(bare, "\t", " ")
	}
	var fields []string
	start := 0
	for piece := range strings.SplitSeq(bare, separator) {
		field := strings.TrimSpace(line[start : start+len(piece)])
		start += len(piece) + 1
		if field != "" || separator != " " && separator != "\t" {
			fields = append(fields, unquote(field))
		}
	}
	return fields
}

// maskQuoted overwrites quoted fields, keeping the length. An apostrophe within a word is no quote.
func maskQuoted(line string) string {
	masked := []byte(line)
	for _, span := range quotedField.FindAllStringIndex(line, -1) {
		if span[0] == 0 || strings.IndexByte(" \t;|,", line[span[0]-1]) >= 0 {
			copy(masked[span[0]:], strings.Repeat("_", span[1]-span[0]))
		}
	}
	return string(masked)
}

func unquote(field string) string {
	if last := len(field) - 1; last > 0 && field[0] == field[last] && (field[0] == '"' || field[0] == '\'') {
		return strings.TrimSpace(strings.ReplaceAll(field[1:last], `""`, `"`))
	}
	return field
}

var numberedLink = regexp.MustCompile(`^\d+[->]\d+$`)

// links reads "a b", "a - b" or "a-b", each with any further columns, or "0-1 1-2 2-3".
func (r row) links(agents roster) ([]writtenLink, error) {
	f := r.fields
	if len(f) > 2 {
		if l, err := splitLink("a"+f[1]+"b", roster{}); err == nil && l.from == "a" && l.to == "b" {
			return []writtenLink{{from: f[0], to: f[2], oneWay: l.oneWay}}, nil
		}
	}
	isLink := func(field string) bool {
		return strings.Contains(field, ">") || numberedLink.MatchString(field) && !agents.knows(field)
	}
	switch {
	case isLink(f[0]):
		f = slices.DeleteFunc(slices.Clone(f), func(field string) bool { return !isLink(field) })
	case len(f) == 1, isNumber(f[1]) && !isNumber(f[0]) && strings.Contains(f[0], "-") && !agents.knows(f[0]):
		f = f[:1]
	case !strings.ContainsFunc(f[0], isWordRune) || !strings.ContainsFunc(f[1], isWordRune):
		return nil, r.notALink()
	default:
		return []writtenLink{{from: f[0], to: f[1]}}, nil
	}
	var links []writtenLink
	for _, field := range f {
		l, err := splitLink(field, agents)
		if err != nil {
			return nil, r.notALink()
		}
		links = append(links, l)
	}
	return links, nil
}

func (r row) notALink() error {
	return fmt.Errorf("%q is not a link: a line names two nodes, as in 0 1", shorten(r.text))
}

func isWordRune(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }

func isNumber(s string) bool {
	_, err := strconv.ParseFloat(strings.Replace(s, ",", ".", 1), 64)
	return err == nil && strings.ContainsAny(s, "0123456789")
}

// respellNumbers gives one spelling to 1, 01 and NumPy's 1.0e+00, if all nodes are whole numbers.
func respellNumbers(links []writtenLink, agents roster) bool {
	plain := map[string]string{}
	for id := range nodesOf(links) {
		if plain[id] = id; agents.knows(id) {
			continue
		}
		if allDigits(id) {
			plain[id] = strings.TrimLeft(id[:len(id)-1], "0") + id[len(id)-1:]
			continue
		}
		x, err := strconv.ParseFloat(id, 64)
		if err != nil || x != math.Trunc(x) || x < 0 || x > 1<<53 {
			return false
		}
		plain[id] = strconv.FormatInt(int64(x), 10)
	}
	for k, l := range links {
		links[k].from, links[k].to = plain[l.from], plain[l.to]
	}
	return true
}

// refuseAdjacency catches two layouts whose first two columns would pass for another graph.
func refuseAdjacency(rows []row, ids map[string]bool) error {
	const cure = "write one link per line, as in 0 1"
	isBit := func(field string) bool {
		x, err := strconv.ParseFloat(field, 64)
		return err == nil && (x == 0 || x == 1)
	}
	if len(rows) > 2 && every(rows, func(r row) bool { return len(r.fields) == len(rows) && every(r.fields, isBit) }) {
		return errors.New("this looks like an adjacency matrix; " + cure)
	}
	ragged := !every(rows, func(r row) bool { return len(r.fields) == len(rows[0].fields) })
	for _, r := range rows {
		if strings.HasSuffix(r.fields[0], ":") || ragged && len(r.fields) > 3 && every(r.fields, func(f string) bool { return ids[f] }) {
			return fmt.Errorf("line %d: this looks like a list of one node's neighbours; %s", r.line, cure)
		}
	}
	return nil
}
