package table_test

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/table"
	"github.com/peeropt/peeropt/internal/test/expect"
	"github.com/peeropt/peeropt/internal/test/testtable"
)

const clean = "age,city,pay,y\n31,Rome,1234.5,1\n45,Oslo,NA,0\n52,Rome,-0.25,0\n"

func swapped(from, to string) string { return strings.ReplaceAll(clean, from, to) }

func TestSplit(t *testing.T) {
	tab := testtable.Of(t, "y,x\n10,1\n9,2\n10,3\n-1,4\n9,5\n")[0]
	linesOf := func(n int, how string, seed uint64) (lines [][]int) {
		for _, shard := range expect.Must(tab.Split(n, how, seed, columns.Options{Label: "y"})) {
			expect.Equal(t, testtable.Piped(t, shard).File, "in.csv")
			lines = append(lines, append([]int{}, testtable.Piped(t, shard).Lines...))
		}
		return lines
	}
	expect.Equal(t, linesOf(2, "block", 0), [][]int{{2, 3, 4}, {5, 6}})
	expect.Equal(t, linesOf(6, "sorted", 0), [][]int{{5}, {3}, {6}, {2}, {4}, {}})
	expect.Equal(t, linesOf(2, "random", 1), linesOf(2, "random", 1))
	expect.Equal(t, slices.Equal(linesOf(1, "random", 1)[0], linesOf(1, "random", 2)[0]), false)
	expect.Equal(t, slices.Sorted(slices.Values(slices.Concat(linesOf(3, "random", 1)...))), []int{2, 3, 4, 5, 6})
	_, err := tab.Split(2, "sorted", 0, columns.Options{Label: "w"})
	expect.Error(t, err, `"w"`)
	_, err = tab.Split(2, "even", 0, columns.Options{})
	expect.Error(t, err, "--split")
}

func TestFingerprintFollowsContent(t *testing.T) {
	seen := map[string]bool{}
	for _, tab := range testtable.Of(t, clean, swapped("31", "32"), swapped("Oslo", "Bern"), swapped("pay", "fee"), "1 1:1\n", "1 2:1\n", "") {
		expect.Equal(t, seen[tab.Fingerprint()], false)
		seen[tab.Fingerprint()] = true
	}
}

func TestReceiveStopsAtItsEnd(t *testing.T) {
	var pipe bytes.Buffer
	expect.Must(testtable.Of(t, clean)[0].WriteTo(&pipe))
	for n := range pipe.Len() {
		_, err := table.Receive(bytes.NewReader(pipe.Bytes()[:n]))
		expect.Error(t, err, "unexpected EOF")
	}
	pipe.WriteString("more")
	expect.Equal(t, expect.Must(table.Receive(&pipe)).Len(), 3)
	expect.Equal(t, string(expect.Must(io.ReadAll(&pipe))), "more")
}

func FuzzReceive(f *testing.F) {
	for _, tab := range testtable.Of(f, clean, "1 1:2 5:3\n0\n", "") {
		var pipe bytes.Buffer
		expect.Must(tab.WriteTo(&pipe))
		f.Add(pipe.Bytes())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if tab, err := table.Receive(bytes.NewReader(data)); err == nil {
			expect.Equal(t, testtable.Piped(t, tab).Fingerprint(), tab.Fingerprint())
			columns.Describe(tab, 0, "s0", columns.Options{Missing: "mean"})
		}
	})
}
