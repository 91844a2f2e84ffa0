package consensus

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

const forever = math.MaxInt

// partition cuts every link between its sides in rounds from ≤ round < until.
type partition struct {
	from, until int
	side        map[int]int // from 1; the agents not listed are side 0
	text        string      // as it was typed
}

func (p *partition) active(round int) bool { return p.from <= round && round < p.until }

// parsePartition reads "0,1/2,3@100-200".
func parsePartition(text string, agents roster) (partition, error) {
	p := partition{until: forever, side: map[int]int{}, text: text}
	at := strings.LastIndex(text, "@")
	first, last, isRange := strings.Cut(strings.TrimSpace(text[at+1:]), "-")
	first, last = strings.TrimSpace(first), strings.TrimSpace(last)
	var errFrom, errUntil error
	p.from, errFrom = strconv.Atoi(first)
	if last != "" {
		p.until, errUntil = strconv.Atoi(last)
	}
	if at < 0 || !isRange || errFrom != nil || errUntil != nil {
		return p, errors.New("write the sides and then the rounds, as in 0,1/2,3@100-200, or 0,1/2,3@100- for one that never heals")
	}
	if p.until <= p.from {
		return p, errors.New("it covers no round: it runs from the first number up to but not including the second")
	}

	var sides [][]string
	for side := range strings.SplitSeq(norm.NFC.String(text[:at]), "/") {
		words := strings.Split(side, ",")
		for k := range words {
			if words[k] = strings.TrimSpace(words[k]); words[k] == "" {
				return p, errors.New("an agent is missing: write the sides as in 0,1/2,3")
			}
		}
		sides = append(sides, words)
	}
	resolve := agents.resolver(slices.Concat(sides...))
	for s, words := range sides {
		for _, word := range words {
			i, err := resolve(word)
			if err != nil {
				return p, err
			}
			if p.side[i] != 0 {
				return p, fmt.Errorf("agent %s is listed twice", agents.describe(i))
			}
			p.side[i] = s + 1
		}
	}
	if len(sides) == 1 && len(p.side) == len(agents.names) {
		return p, errors.New("all agents are on one side: separate the sides with /")
	}
	return p, nil
}

// numbered writes the partition so that parsePartition reads it without the agents' names.
func (p *partition) numbered(size int) string {
	members := make([][]string, len(p.side))
	for i := range size {
		if s := p.side[i]; s > 0 {
			members[s-1] = append(members[s-1], strconv.Itoa(i))
		}
	}
	var sides []string
	for _, side := range members {
		if side != nil {
			sides = append(sides, strings.Join(side, ","))
		}
	}
	text := fmt.Sprintf("%s@%d-", strings.Join(sides, "/"), p.from)
	if p.until != forever {
		text += strconv.Itoa(p.until)
	}
	return text
}
