package datafile

import (
	"strings"
	"testing"
)

func TestListedMissingValues(t *testing.T) {
	listed := func(values ...string) Format { return Format{MissingValues: values} }
	for _, c := range []struct {
		text   string
		format Format
		rows   string
	}{
		{"a,b\n-999,#1\n-999.0,#A\n-99,Error\n", listed("-999"), `NA,"#1" NA,"#A" -99,Error`},
		{"a;b\n-9,5;1\n0,25;2\n", listed("-9.5"), "NA,1 0.25,2"},
		{"unknown,5,a\n1,UNKNOWN,b\n2,6,Unknown\n", listed("unknown"), "NA,5,a 1,NA,b 2,6,NA"},
		{"a,b\n099,099\n99,1\n", listed("99"), "099,NA NA,1"},
		{"-9 1:2\nunknown 1:3\n#N/A 1:4\n# note 1:5\n1 1:6\n", listed("-9", "unknown"), "NA 1:2 NA 1:3 NA 1:4 1 1:6"},
	} {
		equal(t, strings.Join(cellsOf(must(parse(c.text, c.format))), " "), c.rows)
	}
	_, err := parse("1 1:2\n0 7:-9\n", listed("-9"))
	wantError(t, err, "line 2", "feature 7")
	wantError(t, Format{MissingValues: []string{"NA"}, NotMissing: []string{"NA"}}.Validate(), "both")
	wantError(t, Format{NotMissing: []string{""}}.Validate(), "--not-missing")
}
