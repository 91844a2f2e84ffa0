package dataset

import (
	"strings"
	"testing"
)

func TestMissingValues(t *testing.T) {
	for _, word := range strings.Fields("#NULL! #DIV/0! #VALUE! #REF! #NAME? #NUM! #N/A #SPILL! #CALC! #GETTING_DATA #ERROR! #WERT! #NV #¡VALOR! #ЗНАЧ! Err:502") {
		for _, header := range []string{"", "x,c,y\n"} {
			text := header + strings.ReplaceAll("W,a,1\n1,W,0\n2,a,W\n3,a,1\n4,b,0\n5,b,1\n6,a,0\n", "W", word)
			table := tablesOf(t, text)[0]
			schema, _ := fit(t, []*Table{table, piped(t, table), resaved(t, table)}, Options{Missing: missingDrop}, "")
			equal(t, []int{schema.Rows, schema.Dropped, schema.Width()}, []int{12, 9, 2})
		}
	}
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

func TestLookalikesStayValuesInShards(t *testing.T) {
	table := must(parse(rows("region,y", "NA,1 EU,0 ?,1 #N/A,0"), Format{NotMissing: []string{"NA", "#N/A"}}))
	for _, table := range []*Table{table, piped(t, table), resaved(t, table)} {
		schema, _ := fit(t, []*Table{table}, Options{Missing: missingDrop}, "")
		equal(t, schema.Columns[0].Levels, []string{"#N/A", "EU", "NA"})
		equal(t, schema.Dropped, 2)
	}
}

func TestApostrophesSurviveSaving(t *testing.T) {
	for _, text := range []string{"'-1'", "-1'", "''-1'", "='", "'='", "'", "''", "'a'", "'-a"} {
		equal(t, fromCSVText(CSVText(text)), text)
		equal(t, strings.ContainsAny(CSVText(text)[:1], "=-"), false)
	}
}
