package topology

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/peeropt/peeropt/pkg/consensus"
)

// writtenLink is a link whose ends are still the words of a file.
type writtenLink struct {
	from, to string
	oneWay   bool
	line     int
}

var errAmbiguous = errors.New("does not split into two agents in exactly one way: write each link apart, as in 0-1 1-2, or join names with <->")

// connectors are tried in this order, so that none is taken for a part of a longer one.
// The plain hyphen comes after them all, because names may hold it.
var connectors = []struct {
	mark   string
	oneWay bool
}{{"<->", false}, {"->", true}, {">", true}, {"--", false}, {"–", false}, {"—", false}, {"−", false}}

// splitLink reads "a-b" or "a>b".
func splitLink(word string, agents roster) (writtenLink, error) {
	l, err := writtenLink{}, error(nil)
	for _, c := range connectors {
		if from, to, found := strings.Cut(word, c.mark); found {
			l = writtenLink{from: from, to: to, oneWay: c.oneWay}
			break
		}
	}
	if l == (writtenLink{}) {
		l, err = splitAtHyphen(word, agents)
	}
	l.from, l.to = strings.TrimSpace(l.from), strings.TrimSpace(l.to)
	if err == nil && (l.from == "" || l.to == "" || strings.ContainsAny(l.from+l.to, "<>")) {
		err = errors.New("is not a link: write 0-1, or 0>1 for one way")
	}
	if err != nil {
		return l, fmt.Errorf("%q %w", shorten(word), err)
	}
	return l, nil
}

// splitAtHyphen picks the hyphen that leaves an agent on both sides, or else the middle one.
func splitAtHyphen(word string, agents roster) (writtenLink, error) {
	const mostHyphens = 64
	if strings.Count(word, "-") > mostHyphens {
		return writtenLink{}, nil
	}
	isAgent := func(s string) bool { return allDigits(s) || agents.knows(s) }
	var all, fitting []writtenLink
	for k := range len(word) {
		if word[k] == '-' {
			l := writtenLink{from: word[:k], to: word[k+1:]}
			all = append(all, l)
			if isAgent(l.from) && isAgent(l.to) {
				fitting = append(fitting, l)
			}
		}
	}
	switch {
	case len(fitting) == 1:
		return fitting[0], nil
	case len(all) == 0 || agents.knows(word) && len(fitting) == 0:
		return writtenLink{}, nil
	case len(fitting) == 0 && len(all)%2 == 1:
		return all[len(all)/2], nil
	}
	return writtenLink{}, errAmbiguous
}

var spacedConnector = regexp.MustCompile(`[ \t]*(<->|->|--|[->–—−])[ \t]*`)

func isSeparator(r rune) bool { return unicode.IsSpace(r) || r == ',' || r == ';' || r == '"' }

// scheduleRound is one line of a schedule.
type scheduleRound struct {
	line  int
	links []writtenLink
}

// splitSchedule returns one entry per round. An empty line is a round; a comment line is not.
func splitSchedule(lines []string, agents roster) ([]scheduleRound, error) {
	var rounds []scheduleRound
	total := 0
	for k, line := range lines {
		content := withoutComment(line)
		if content == "" && strings.TrimSpace(line) != "" {
			continue
		}
		round := scheduleRound{line: k + 1}
		for word := range strings.FieldsFuncSeq(spacedConnector.ReplaceAllString(content, "$1"), isSeparator) {
			l, err := splitLink(word, agents)
			if err != nil {
				return nil, fmt.Errorf("line %d: %w", round.line, err)
			}
			round.links = append(round.links, l)
		}
		// A directed round may list a two-way link as two, hence the factor.
		if total += max(len(round.links), 1); total > 2*maxLinks {
			return nil, fmt.Errorf("line %d: a schedule may list at most %d links", round.line, 2*maxLinks)
		}
		rounds = append(rounds, round)
	}
	if len(rounds) == 0 {
		return nil, errors.New("it has no rounds: each line lists one round's links, as in 0-1 2-3")
	}
	return rounds, nil
}

func endsOf(rounds []scheduleRound) []string {
	var words []string
	for _, round := range rounds {
		for _, l := range round.links {
			words = append(words, l.from, l.to)
		}
	}
	return words
}

// parseSchedule returns each round's links, and the number of the line that has them.
func parseSchedule(lines []string, agents roster) (cycle [][]consensus.Link, lineOf []int, err error) {
	rounds, err := splitSchedule(lines, agents)
	if err != nil {
		return nil, nil, err
	}
	resolve := agents.resolver(endsOf(rounds))
	for _, round := range rounds {
		links := make([]consensus.Link, len(round.links))
		for m, l := range round.links {
			links[m].OneWay = l.oneWay
			if links[m].From, err = resolve(l.from); err == nil {
				links[m].To, err = resolve(l.to)
			}
			if err != nil {
				return nil, nil, fmt.Errorf("line %d: %w", round.line, err)
			}
		}
		cycle, lineOf = append(cycle, links), append(lineOf, round.line)
	}
	return cycle, lineOf, nil
}

// agentsInSchedule counts the agents without knowing their names; 0 means that it cannot.
func agentsInSchedule(path string) (int, error) {
	text, err := readText(path)
	if err != nil {
		return 0, err
	}
	rounds, err := splitSchedule(splitLines(text), roster{})
	if errors.Is(err, errAmbiguous) {
		return 0, nil
	}
	if err != nil {
		return 0, err
	}
	names, highest := map[string]bool{}, -1
	for _, word := range endsOf(rounds) {
		if i, err := strconv.Atoi(word); err == nil && allDigits(word) && i < maxAgents {
			highest = max(highest, i)
		} else {
			names[word] = true
		}
	}
	if len(names) > 0 && highest >= 0 {
		return 0, nil // a name and a number may be the same agent
	}
	return max(len(names), highest+1), nil
}
