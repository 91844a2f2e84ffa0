package consensus

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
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

func mustBuild(t testing.TB, spec Spec) *Network {
	t.Helper()
	n, err := Build(spec)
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

// denseWeights builds a round's W the way agents do, from Up and Weight.
func denseWeights(n *Network, round int) *mat.Dense {
	degree := make([]int, n.Size())
	for i := range degree {
		for _, j := range n.Neighbours(i) {
			if n.Up(round, j, i) {
				degree[i]++
			}
		}
	}
	w := mat.NewDense(n.Size(), n.Size(), nil)
	for i := range degree {
		own := 1.0
		for _, j := range n.Neighbours(i) {
			if n.Up(round, j, i) {
				w.Set(i, j, n.Weight(round, degree[i], degree[j]))
				own -= w.At(i, j)
			}
		}
		w.Set(i, i, own)
	}
	return w
}

func wantRefusal(t *testing.T, err error, mentions ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("accepted; want an error with %q", mentions)
	}
	for _, mention := range mentions {
		if !strings.Contains(err.Error(), mention) {
			t.Errorf("error %q does not mention %q", err, mention)
		}
	}
}
