package columns

import (
	"encoding/json"
	"fmt"
	"iter"
	"math"
	"testing"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/data/table"
	"github.com/peeropt/peeropt/internal/test/expect"
	"github.com/peeropt/peeropt/internal/test/testtable"
)

var (
	check, wantError                = expect.NoError, expect.Error
	parse, tablesOf, piped, resaved = testtable.Parse, testtable.Of, testtable.Piped, testtable.Resaved
)

func must[T any](value T, err error) T { return expect.Must(value, err) }

func equal[T any](t testing.TB, got, want T) {
	t.Helper()
	expect.Equal(t, got, want)
}

// sent returns what a peer would receive.
func sent[T any, P interface {
	*T
	Validate() error
}](t testing.TB, value P) P {
	t.Helper()
	received := P(new(T))
	check(t, json.Unmarshal(must(json.Marshal(value)), received))
	check(t, received.Validate())
	return received
}

func summarise(t testing.TB, tables []*table.Table, o Options) (all *Summary) {
	t.Helper()
	for site, tab := range tables {
		all = Merge(all, sent(t, Describe(tab, site, fmt.Sprint("s", site), o)))
	}
	return sent(t, all)
}

// fit agrees and encodes, and checks the schema's totals against the rows.
func fit(t testing.TB, tables []*table.Table, o Options, loss string) (*Schema, []*design.Rows) {
	t.Helper()
	schema, err := Agree(summarise(t, tables, o), o, loss)
	check(t, err)
	schema = sent(t, schema)
	var sites []*design.Rows
	var n, dropped int
	means := append(schema.Centre(), schema.LabelMean)
	sums, sizes := make([]float64, len(means)), make([]float64, len(means))
	for _, tab := range tables {
		rows, err := Encode(tab, schema, "", false)
		check(t, err)
		sites, n, dropped = append(sites, rows), n+rows.N, dropped+rows.Dropped
		for i, y := range rows.Y {
			width := len(means) - 1
			for j, v := range append(rows.Dense[i*width:(i+1)*width:(i+1)*width], y) {
				sums[j], sizes[j] = sums[j]+v, sizes[j]+math.Abs(v)
			}
		}
	}
	equal(t, []int{n, dropped}, []int{schema.Rows, schema.Dropped})
	for j, mean := range means {
		if !(math.Abs(sums[j]-mean*float64(n)) <= 1e-10*sizes[j]+1e-300) {
			t.Fatalf("mean %d is %g, but the rows give %g", j, mean, sums[j]/float64(n))
		}
	}
	return schema, sites
}

// entries yields the features of row i, dense or sparse.
func entries(rows *design.Rows, i int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		if rows.Dense != nil {
			for j, v := range rows.Dense[i*rows.Width : (i+1)*rows.Width] {
				if !yield(j, v) {
					return
				}
			}
			return
		}
		for k := rows.Start[i]; k < rows.Start[i+1]; k++ {
			if !yield(int(rows.Index[k]), rows.Value[k]) {
				return
			}
		}
	}
}

// matrix pools the sites' rows, each followed by its label if it has one.
func matrix(sites ...*design.Rows) (pooled [][]float64) {
	for _, rows := range sites {
		for i := range rows.N {
			row := make([]float64, rows.Width)
			for j, v := range entries(rows, i) {
				row[j] = v
			}
			if rows.Y != nil {
				row = append(row, rows.Y[i])
			}
			pooled = append(pooled, row)
		}
	}
	return pooled
}

const clean = "âge,city,pay,y\n31,Zürich,1234.5,1\n45,Oslo,NA,0\n52,Zürich,-0.25,0\n"
