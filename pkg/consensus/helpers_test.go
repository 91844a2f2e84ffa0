package consensus

import (
	"strconv"
	"strings"
	"testing"
)

// cycleOf reads one round from each line.
func cycleOf(lines ...string) (cycle [][]Link) {
	for _, line := range lines {
		cycle = append(cycle, new(numberReader).links(line))
	}
	return cycle
}

func mustBuild(t testing.TB, spec Spec) *Network {
	t.Helper()
	n, err := New(spec)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

// linksIn writes the links that are up in a round, one-way links with >.
func linksIn(n *Network, round int) string {
	var words []string
	for i := range n.Size() {
		for j := range n.Size() {
			switch forth, back := n.Up(round, i, j), n.Up(round, j, i); {
			case forth && !back:
				words = append(words, strconv.Itoa(i)+">"+strconv.Itoa(j))
			case forth && i < j:
				words = append(words, strconv.Itoa(i)+"-"+strconv.Itoa(j))
			}
		}
	}
	return strings.Join(words, " ")
}
