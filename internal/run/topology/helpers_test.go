package topology

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/pkg/consensus"
)

func numbered(n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = strconv.Itoa(i)
	}
	return names
}

func fileWith(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "links")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func mustBuild(t testing.TB, spec Spec) *consensus.Network {
	t.Helper()
	n, err := Build(spec)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

// linksIn writes the links that are up in a round, one-way links with >.
func linksIn(n *consensus.Network, round int) string {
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
