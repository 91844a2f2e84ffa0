// Package testtable makes tables for tests.
package testtable

import (
	"bytes"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/table"
	"github.com/peeropt/peeropt/internal/test/expect"
)

// Parse reads text as the file in.csv.
func Parse(text string, f datafile.Format) (*table.Table, error) {
	return datafile.Parse("in.csv", strings.NewReader(text), f)
}

// Of reads each text with no flag.
func Of(t testing.TB, texts ...string) (tables []*table.Table) {
	t.Helper()
	for _, text := range texts {
		tab, err := Parse(text, datafile.Format{})
		expect.NoError(t, err)
		tables = append(tables, tab)
	}
	return tables
}

// Piped returns what another process would receive.
func Piped(t testing.TB, tab *table.Table) *table.Table {
	t.Helper()
	var pipe bytes.Buffer
	expect.Equal(t, expect.Must(tab.WriteTo(&pipe)), int64(pipe.Len()))
	return expect.Must(table.Receive(&pipe))
}

// Resaved returns what a shard's file would give.
func Resaved(t testing.TB, tab *table.Table) *table.Table {
	t.Helper()
	var file strings.Builder
	expect.NoError(t, datafile.Save(tab, &file))
	return Of(t, file.String())[0]
}
