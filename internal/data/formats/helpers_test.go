package formats

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/table"
)

func parseBytes(content []byte, f datafile.Format) (*table.Table, error) {
	return parse("rows.bin", bytes.NewReader(content), f)
}

// wantRows compares the names and then each row, in which text stands in quotes and a missing cell is a dash.
func wantRows(t *testing.T, got *table.Table, want ...string) {
	t.Helper()
	lines := []string{strings.Join(got.Names, "|")}
	for i, row := range got.Cells {
		cells := make([]string, len(row))
		for j, cell := range row {
			if cells[j] = got.Written(i, j); table.IsText(cell) {
				cells[j] = `"` + cells[j] + `"`
			} else if table.IsMissing(cell) {
				cells[j] = "-"
			}
		}
		lines = append(lines, strings.Join(cells, "|"))
	}
	if !slices.Equal(lines, want) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(lines, "\n"), strings.Join(want, "\n"))
	}
}

func wantRefusal(t *testing.T, content []byte, f datafile.Format, words ...string) {
	t.Helper()
	_, err := parseBytes(content, f)
	for _, word := range append(words, "rows.bin") {
		if err == nil || !strings.Contains(err.Error(), word) {
			t.Errorf("got %v, want an error with %q", err, word)
		}
	}
}
