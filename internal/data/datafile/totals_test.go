package datafile_test

import (
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/test/expect"
	"github.com/peeropt/peeropt/internal/test/testtable"
)

const (
	stayHeader = "kind,year,days,cost\n"
	stays      = "a,2020,3,10.5\nb,2021,1,-2\na,2020,4,30.25\nb,2022,1,8\na,2020,5,40\nb,2021,NA,20\n"
)

func TestARowOfTotalsIsRefused(t *testing.T) {
	for rows, line := range map[string]string{
		stays + ",,14,106.75\n":                             "line 8",
		stays + "\nAll,6,14,106.75\n":                       "line 9",
		stays + "TOTAL:,,,107\nSource: registry,,,\n":       "line 8",
		stays + "Ward 1 total,,14,106.75\n" + stays:         "line 8",
		stays + "Mean,2020.67,2.8,17.79\nSD,0.8,1.8,15.1\n": "line 8",
		"Country,,14,106.75\n" + stays:                      "line 2",
	} {
		_, err := testtable.Parse(stayHeader+rows, datafile.Format{})
		expect.Error(t, err, line, "totals or means")
	}
}

func TestRowsThatOnlyResembleTotalsAreKept(t *testing.T) {
	for _, rows := range []string{
		stays + "total,2021,2,25\n",
		stays + "a,2020,14,90\n",
		stays + "a,2020,9999999,9999999\n",
		stays + "average,2021,3,17.8\naverage,2020,1,5\n",
		stays + "average,2021,9,17.8\n",
		"a,1,1,2\na,2,2,4\na,3,3,6\na,6,6,12\n",
	} {
		expect.Equal(t, testtable.Of(t, stayHeader+rows)[0].Len(), strings.Count(rows, "\n"))
	}
}
