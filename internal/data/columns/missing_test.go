package columns

import (
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/table"
)

func TestMissingValues(t *testing.T) {
	for _, word := range strings.Fields("#NULL! #DIV/0! #VALUE! #REF! #NAME? #NUM! #N/A #SPILL! #CALC! #GETTING_DATA #ERROR! #WERT! #NV #¡VALOR! #ЗНАЧ! Err:502") {
		for _, header := range []string{"", "x,c,y\n"} {
			text := header + strings.ReplaceAll("W,a,1\n1,W,0\n2,a,W\n3,a,1\n4,b,0\n5,b,1\n6,a,0\n", "W", word)
			tab := tablesOf(t, text)[0]
			schema, _ := fit(t, []*table.Table{tab, piped(t, tab), resaved(t, tab)}, Options{Missing: missingDrop}, "")
			equal(t, []int{schema.Rows, schema.Dropped, schema.Width()}, []int{12, 9, 2})
		}
	}
}

func TestLookalikesStayValuesInShards(t *testing.T) {
	tab := must(parse(rows("region,y", "NA,1 EU,0 ?,1 #N/A,0"), datafile.Format{NotMissing: []string{"NA", "#N/A"}}))
	for _, tab := range []*table.Table{tab, piped(t, tab), resaved(t, tab)} {
		schema, _ := fit(t, []*table.Table{tab}, Options{Missing: missingDrop}, "")
		equal(t, schema.Columns[0].Levels, []string{"#N/A", "EU", "NA"})
		equal(t, schema.Dropped, 2)
	}
}
