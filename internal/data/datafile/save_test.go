package datafile_test

import (
	"encoding/csv"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/test/expect"
	"github.com/peeropt/peeropt/internal/test/testtable"
)

func TestSavedTextStaysText(t *testing.T) {
	tab := testtable.Of(t, "=name,y\n=1+1,-1\n@cmd,1\n-a,1\n+b,1\n'tis,1\n''=x,1\n")[0]
	var file strings.Builder
	expect.NoError(t, datafile.Save(tab, &file))
	expect.Equal(t, expect.Must(csv.NewReader(strings.NewReader(file.String())).ReadAll()), [][]string{
		{"'=name", "y"}, {"'=1+1", "-1"}, {"'@cmd", "1"}, {"'-a", "1"}, {"'+b", "1"}, {"'tis", "1"}, {"''=x", "1"},
	})
	expect.Equal(t, testtable.Resaved(t, tab).Fingerprint(), tab.Fingerprint())
	expect.Equal(t, []string{datafile.CSVText("-1"), datafile.CSVText("\tx"), datafile.CSVText(" =x"), datafile.CSVText("")}, []string{"-1", "'\tx", "' =x", ""})
}

func TestApostrophesSurviveSaving(t *testing.T) {
	for _, text := range []string{"'-1'", "-1'", "''-1'", "='", "'='", "'", "''", "'a'", "'-a"} {
		expect.Equal(t, datafile.FromCSVText(datafile.CSVText(text)), text)
		expect.Equal(t, strings.ContainsAny(datafile.CSVText(text)[:1], "=-"), false)
	}
}
