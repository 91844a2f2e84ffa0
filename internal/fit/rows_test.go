package fit

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/table"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// wards has a column that repeats another, and a level whose second spelling comes only in the last row.
func wards() (*table.Table, error) {
	text := "dose,twice,ward,home,y\n"
	for i := range 60 {
		text += fmt.Sprintf("%d,%d,%c,%d,%d\n", i%7, 2*(i%7), 'a'+i%3, i%5, i%2)
	}
	return datafile.Parse("wards.csv", strings.NewReader(text+"1,2,A,0,1\n"), datafile.Format{})
}

func siteOfWards(t *testing.T, o columns.Options, reread func() (*table.Table, error)) (*site, *columns.Schema) {
	run, err := setup.New(config.Settings{Tol: 1e-6, Columns: o}, config.Data, setup.Numbered(1), 0)
	rows, readErr := wards()
	if err != nil || readErr != nil {
		t.Fatal(err, readErr)
	}
	s := &site{run: run, input: Input{Table: rows, Reread: reread}}
	schema, err := columns.Agree(s.description(), run.Columns(), run.Settings.Loss)
	if err != nil {
		t.Fatal(err)
	}
	return s, schema
}

func TestGivingUpTheTableChangesNoRow(t *testing.T) {
	for _, o := range []columns.Options{{}, {Formula: "y ~ dose + twice + log(home + 1) * ward"}, {Cluster: "home"}, {Formula: "y ~ dose + twice + offset(home)"}} {
		reads := 0
		owner, schema := siteOfWards(t, o, func() (*table.Table, error) { reads++; return wards() })
		sharer, _ := siteOfWards(t, o, nil)
		// Only the last plan needs what is gone.
		for step, p := range []*Plan{{Schema: schema}, {Schema: schema, Aliased: []int{1}}, {Schema: schema, Aliased: []int{0}}} {
			owner.prepare(p)
			sharer.prepare(p)
			if owner.problem != nil || !reflect.DeepEqual(owner.rows, sharer.rows) {
				t.Fatalf("%+v, plan %d: the rows differ (%v)", o, step, owner.problem)
			}
			if sharer.input.Table.Released() || o.Cluster == "" && (reads != step/2 || owner.input.Table.Released() != (step < 2)) {
				t.Errorf("%+v, plan %d: %d reads, released %t", o, step, reads, owner.input.Table.Released())
			}
		}
	}
}

func TestAFileThatCannotBeReadAgainIsTheSitesProblem(t *testing.T) {
	gone := errors.New("gone")
	s, schema := siteOfWards(t, columns.Options{}, func() (*table.Table, error) { return nil, gone })
	s.prepare(&Plan{Schema: schema, Aliased: []int{1}})
	if s.prepare(&Plan{Schema: schema}); !errors.Is(s.problem, gone) || s.cost != nil {
		t.Errorf("the problem is %v", s.problem)
	}
}
