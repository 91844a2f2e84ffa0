package table_test

import (
	"bytes"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/table"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T any](t testing.TB, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("got  %+v\nwant %+v", got, want)
	}
}

func wantError(t testing.TB, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("error %v, want one with %q", err, part)
		}
	}
}

func parse(text string, f datafile.Format) (*table.Table, error) {
	return datafile.Parse("in.csv", strings.NewReader(text), f)
}

func tablesOf(t testing.TB, texts ...string) (tables []*table.Table) {
	t.Helper()
	for _, text := range texts {
		tab, err := parse(text, datafile.Format{})
		check(t, err)
		tables = append(tables, tab)
	}
	return tables
}

func piped(t testing.TB, tab *table.Table) *table.Table {
	t.Helper()
	var pipe bytes.Buffer
	equal(t, must(tab.WriteTo(&pipe)), int64(pipe.Len()))
	return must(table.Receive(&pipe))
}

const clean = "age,city,pay,y\n31,Rome,1234.5,1\n45,Oslo,NA,0\n52,Rome,-0.25,0\n"

func swapped(from, to string) string { return strings.ReplaceAll(clean, from, to) }

func TestSplit(t *testing.T) {
	tab := tablesOf(t, "y,x\n10,1\n9,2\n10,3\n-1,4\n9,5\n")[0]
	linesOf := func(n int, how string, seed uint64) (lines [][]int) {
		for _, shard := range must(tab.Split(n, how, seed, columns.Options{Label: "y"})) {
			equal(t, piped(t, shard).File, "in.csv")
			lines = append(lines, append([]int{}, piped(t, shard).Lines...))
		}
		return lines
	}
	equal(t, linesOf(2, "block", 0), [][]int{{2, 3, 4}, {5, 6}})
	equal(t, linesOf(6, "sorted", 0), [][]int{{5}, {3}, {6}, {2}, {4}, {}})
	equal(t, linesOf(2, "random", 1), linesOf(2, "random", 1))
	equal(t, slices.Equal(linesOf(1, "random", 1)[0], linesOf(1, "random", 2)[0]), false)
	equal(t, slices.Sorted(slices.Values(slices.Concat(linesOf(3, "random", 1)...))), []int{2, 3, 4, 5, 6})
	_, err := tab.Split(2, "sorted", 0, columns.Options{Label: "w"})
	wantError(t, err, `"w"`)
	_, err = tab.Split(2, "even", 0, columns.Options{})
	wantError(t, err, "--split")
}

func TestFingerprintFollowsContent(t *testing.T) {
	seen := map[string]bool{}
	for _, tab := range tablesOf(t, clean, swapped("31", "32"), swapped("Oslo", "Bern"), swapped("pay", "fee"), "1 1:1\n", "1 2:1\n", "") {
		equal(t, seen[tab.Fingerprint()], false)
		seen[tab.Fingerprint()] = true
	}
}

func TestReceiveStopsAtItsEnd(t *testing.T) {
	var pipe bytes.Buffer
	must(tablesOf(t, clean)[0].WriteTo(&pipe))
	for n := range pipe.Len() {
		_, err := table.Receive(bytes.NewReader(pipe.Bytes()[:n]))
		wantError(t, err, "unexpected EOF")
	}
	pipe.WriteString("more")
	equal(t, must(table.Receive(&pipe)).Len(), 3)
	equal(t, string(must(io.ReadAll(&pipe))), "more")
}

func FuzzReceive(f *testing.F) {
	for _, tab := range tablesOf(f, clean, "1 1:2 5:3\n0\n", "") {
		var pipe bytes.Buffer
		must(tab.WriteTo(&pipe))
		f.Add(pipe.Bytes())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if tab, err := table.Receive(bytes.NewReader(data)); err == nil {
			equal(t, piped(t, tab).Fingerprint(), tab.Fingerprint())
			columns.Describe(tab, 0, "s0", columns.Options{Missing: "mean"})
		}
	})
}
