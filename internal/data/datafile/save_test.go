package datafile

import (
	"encoding/csv"
	"strings"
	"testing"
)

func TestSavedTextStaysText(t *testing.T) {
	tab := tablesOf(t, "=name,y\n=1+1,-1\n@cmd,1\n-a,1\n+b,1\n'tis,1\n''=x,1\n")[0]
	var file strings.Builder
	check(t, Save(tab, &file))
	equal(t, must(csv.NewReader(strings.NewReader(file.String())).ReadAll()), [][]string{
		{"'=name", "y"}, {"'=1+1", "-1"}, {"'@cmd", "1"}, {"'-a", "1"}, {"'+b", "1"}, {"'tis", "1"}, {"''=x", "1"},
	})
	equal(t, resaved(t, tab).Fingerprint(), tab.Fingerprint())
	equal(t, []string{CSVText("-1"), CSVText("\tx"), CSVText(" =x"), CSVText("")}, []string{"-1", "'\tx", "' =x", ""})
}

func TestApostrophesSurviveSaving(t *testing.T) {
	for _, text := range []string{"'-1'", "-1'", "''-1'", "='", "'='", "'", "''", "'a'", "'-a"} {
		equal(t, fromCSVText(CSVText(text)), text)
		equal(t, strings.ContainsAny(CSVText(text)[:1], "=-"), false)
	}
}
