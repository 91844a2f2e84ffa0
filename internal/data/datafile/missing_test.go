package datafile_test

import (
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/test/expect"
	"github.com/peeropt/peeropt/internal/test/testtable"
)

func TestListedMissingValues(t *testing.T) {
	listed := func(values ...string) datafile.Format { return datafile.Format{MissingValues: values} }
	for _, c := range []struct {
		text   string
		format datafile.Format
		rows   string
	}{
		{"a,b\n-999,#1\n-999.0,#A\n-99,Error\n", listed("-999"), `NA,"#1" NA,"#A" -99,Error`},
		{"a;b\n-9,5;1\n0,25;2\n", listed("-9.5"), "NA,1 0.25,2"},
		{"unknown,5,a\n1,UNKNOWN,b\n2,6,Unknown\n", listed("unknown"), "NA,5,a 1,NA,b 2,6,NA"},
		{"a,b\n099,099\n99,1\n", listed("99"), "099,NA NA,1"},
		{"-9 1:2\nunknown 1:3\n#N/A 1:4\n# note 1:5\n1 1:6\n", listed("-9", "unknown"), "NA 1:2 NA 1:3 NA 1:4 1 1:6"},
	} {
		expect.Equal(t, strings.Join(cellsOf(expect.Must(testtable.Parse(c.text, c.format))), " "), c.rows)
	}
	_, err := testtable.Parse("1 1:2\n0 7:-9\n", listed("-9"))
	expect.Error(t, err, "line 2", "feature 7")
	expect.Error(t, datafile.Format{MissingValues: []string{"NA"}, NotMissing: []string{"NA"}}.Validate(), "both")
	expect.Error(t, datafile.Format{NotMissing: []string{""}}.Validate(), "--not-missing")
}
