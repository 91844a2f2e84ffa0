package datafile

import (
	"bytes"
	"reflect"
	"strings"
	"testing"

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

func parse(text string, f Format) (*table.Table, error) {
	return Parse("in.csv", strings.NewReader(text), f)
}

func tablesOf(t testing.TB, texts ...string) (tables []*table.Table) {
	t.Helper()
	for _, text := range texts {
		tab, err := parse(text, Format{})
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

func resaved(t testing.TB, tab *table.Table) *table.Table {
	t.Helper()
	var file strings.Builder
	check(t, Save(tab, &file))
	return tablesOf(t, file.String())[0]
}
