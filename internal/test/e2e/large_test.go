package e2e

import (
	"path/filepath"
	"strings"
	"testing"
)

// run gives up a large file's rows once its agents have them, and must read it again to show the cell.
func TestARefusalOfALargeFileShowsTheCell(t *testing.T) {
	beginHeavy(t)
	row := "0." + strings.Repeat("3", 1000) + ",1\n"
	path := write(t, filepath.Join(t.TempDir(), "rows.csv"), "x,y\n"+strings.Repeat(row, 34_000)+"oops,0\n")
	peeropt(t, "run", "--data", path, "--agents", "3").exits(2).says(`line 34002, column "x", value "oops"`)
}
