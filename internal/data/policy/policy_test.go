package policy

import (
	"reflect"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/test/expect"
)

func TestDefaults(t *testing.T) {
	want := &Policy{Columns: []string{"age"}, MinRows: 10, MinCell: 3, MaxLevels: 40, MaxParametersPerRow: 0.33, MinSites: 3, Methods: []string{"auto"}}
	if got := expect.Must(Parse(`columns = ["age"]`)); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
	if p := expect.Must(Parse("columns = [\"age\"]\nmax_parameters_per_row = 1\nanalysts = []")); p.CheckRun(Run{Masked: true, Method: "auto", Sites: make([]string, 3)}) == nil {
		t.Error("an empty list of analysts allows one")
	}
}

func TestMistakesInTheFileAreNamed(t *testing.T) {
	const start = "columns = [\"age\"]\n"
	for text, want := range map[string]string{
		"":                                     "columns",
		"columns = [\"age\", \" \"]":           "empty entry",
		"columns = \"age\"":                    "columns",
		"columns = [1, 2]":                     `["age", "7"]`,
		start + "min_cel = 5":                  `"min_cel" is unknown`,
		start + "MIN_CELL = 0":                 `"MIN_CELL" is unknown`,
		start + "[limits]\nmin_cell = 5":       `"limits" is unknown`,
		start + "min_cell = -1":                "min_cell",
		start + "min_cell = 2.5":               "line 2",
		start + "min_rows = 5\nmin_rows = 6":   "line 3",
		start + "max_parameters_per_row = nan": "max_parameters_per_row",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %s", text, err, want)
		}
	}
}

func TestOnlyOfferedColumnsRemain(t *testing.T) {
	for _, c := range []struct {
		text    string
		offered []string
		options columns.Options
		saved   string
	}{
		{"id,AGE,t,T,y\np,1,2,3,0\n", []string{"y", "age", "T", "lacking"}, columns.Options{Label: "5", Ignore: []string{"id"}}, "AGE,T,y\n1,3,0\n"},
		{"ab,AB,x,y\n1,2,3,0\n", []string{"Ab", "x", "y"}, columns.Options{}, "x,y\n3,0\n"},
		{"7,8,9\n", []string{"2", "3"}, columns.Options{Features: []string{"2"}}, "# header: yes\n2,3\n8,9\n"},
		{"1 1:5 2:6 7:8 9:1\n", []string{"label", "2-7"}, columns.Options{}, "1 2:6 7:8\n"},
	} {
		p := Policy{Columns: c.offered}
		admitted, err := p.Admit(expect.Must(datafile.Parse("in", strings.NewReader(c.text), datafile.Format{})), "north", c.options)
		var saved strings.Builder
		if datafile.Save(admitted, &saved) != nil || err != nil || saved.String() != c.saved {
			t.Errorf("%q gives %q, %v", c.text, &saved, err)
		}
	}
}

func TestTheSurveyNamesEveryRareIndex(t *testing.T) {
	text := strings.Repeat("1 1:1 2:1\n0 2:1 3:0\n", 10) + "1 1:1 3:1 4:1 9:1\n0 2:1 4:7\n"
	var refused []string
	for _, f := range expect.Must(Parse(`columns = ["label", "1-4"]`)).Survey(expect.Must(datafile.Parse("in", strings.NewReader(text), datafile.Format{})), nil) {
		if f.Verdict != "allowed" {
			refused = append(refused, f.Column)
		}
	}
	if !reflect.DeepEqual(refused, []string{"2", "3", "4"}) {
		t.Errorf("it refuses %q", refused)
	}
}
