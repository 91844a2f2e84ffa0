package topology

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/peeropt/peeropt/pkg/consensus"
)

// parsePartition reads "0,1/2,3@100-200".
func parsePartition(text string, agents roster) (consensus.Partition, error) {
	p := consensus.Partition{Until: consensus.Forever}
	at := strings.LastIndex(text, "@")
	first, last, isRange := strings.Cut(strings.TrimSpace(text[at+1:]), "-")
	first, last = strings.TrimSpace(first), strings.TrimSpace(last)
	var errFrom, errUntil error
	p.From, errFrom = strconv.Atoi(first)
	if last != "" {
		p.Until, errUntil = strconv.Atoi(last)
	}
	if at < 0 || !isRange || errFrom != nil || errUntil != nil {
		return p, errors.New("write the sides and then the rounds, as in 0,1/2,3@100-200, or 0,1/2,3@100- for one that never heals")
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
	for _, words := range sides {
		var side []int
		for _, word := range words {
			i, err := resolve(word)
			if err != nil {
				return p, err
			}
			side = append(side, i)
		}
		p.Sides = append(p.Sides, side)
	}
	if len(sides) == 1 && len(sides[0]) == len(agents.names) {
		return p, errors.New("all agents are on one side: separate the sides with /")
	}
	return p, nil
}
