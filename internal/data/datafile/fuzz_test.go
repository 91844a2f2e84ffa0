package datafile_test

import (
	"slices"
	"testing"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/test/expect"
	"github.com/peeropt/peeropt/internal/test/testtable"
)

// FuzzRead checks that whatever is read survives a pipe and a saved file.
func FuzzRead(f *testing.F) {
	for _, text := range spellings {
		f.Add(text)
	}
	for text := range refusals {
		f.Add(text)
	}
	f.Add("a;b\n.5;10000,0\n")
	f.Add("+1 qid:1 0:1 7:2.5 # c\n-1\n")
	f.Fuzz(func(t *testing.T, text string) {
		tab, err := testtable.Parse(text, datafile.Format{})
		if err != nil {
			expect.Error(t, err, "in.csv")
			return
		}
		expect.Equal(t, testtable.Piped(t, tab).Fingerprint(), tab.Fingerprint())
		// 1.5 among decimal commas is text, which no saved file can keep from being a number.
		strayPoint := slices.ContainsFunc(tab.Texts, func(text string) bool {
			_, ok := literal.Notation{Point: '.'}.Parse([]byte(text))
			return ok
		})
		if tab.Len() > 0 && !strayPoint {
			expect.Equal(t, cellsOf(testtable.Resaved(t, tab)), cellsOf(tab))
		}
	})
}
