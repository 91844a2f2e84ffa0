package columns

import (
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/data/table"
)

// rows gives a file with that header, in which each of the rows, apart by spaces, comes twice.
func rows(header, lines string) string {
	return header + "\n" + strings.Repeat(strings.ReplaceAll(lines, " ", "\n")+"\n", 2)
}

// halves undoes that doubling.
func halves(sites []*design.Rows) (pooled [][]float64) {
	for _, site := range sites {
		pooled = append(pooled, matrix(site)[:site.N/2]...)
	}
	return pooled
}

var (
	codes      = Options{Categorical: []string{"c"}}
	bothCodes  = rows("c,y", "042,0 0042,1")
	zeroAndOne = rows("x,y", "1,0 2,1")
	noAndYes   = rows("x,y", "1,no 2,yes")
)

func positive(values ...string) Options { return Options{Positive: values} }

func TestSpellingsAreOneAcrossFilesAndApartInOne(t *testing.T) {
	for name, c := range map[string]struct {
		sites    []string
		options  Options
		features string
		rows     [][]float64
	}{
		"case of levels": {[]string{rows("c,y", "süß,0 alt,1"), rows("c,y", "SÜSS,1 Alt,0")}, Options{},
			"c=süß", [][]float64{{1, 0}, {0, 1}, {1, 1}, {0, 0}}},
		"case in one file": {[]string{rows("c,y", "a,0 A,1"), rows("c,y", "a,1")}, Options{},
			"c=a", [][]float64{{1, 0}, {0, 1}, {1, 1}}},
		"zeros across files": {[]string{rows("c,y", "007,0 01,1 02b,1"), rows("c,y", "7,1 1.0,0 2B,0")}, codes,
			"c=01 c=02b", [][]float64{{0, 0, 0}, {1, 0, 1}, {0, 1, 1}, {0, 0, 1}, {1, 0, 0}, {0, 1, 0}}},
		"zeros in one file": {[]string{rows("c,y", "042,0"), rows("c,y", `"042",0 0042,1`), rows("c,y", "0042,0")}, codes,
			"c=042", [][]float64{{1, 0}, {1, 0}, {0, 1}, {0, 0}}},
		"zeros in amounts": {[]string{rows("c,y", "042,0 0042,01 -07,1")}, Options{},
			"c", [][]float64{{42, 0}, {42, 1}, {-7, 1}}},
		"names, also in flags": {[]string{rows("Id,Age,y", "9,1,0"), rows("Y,AGE,ID", "1,2,9"), rows("age,y", "3,1")}, Options{Label: "Y", Ignore: []string{"id"}},
			"Age", [][]float64{{1, 0}, {2, 1}, {3, 1}}},
		"names in one file": {[]string{rows("t,T,y", "1,2,0"), rows("T,t,Y", "3,4,1")}, Options{},
			"t T", [][]float64{{1, 2, 0}, {4, 3, 1}}},
		"one of two names": {[]string{rows("t,T,y", "1,2,0"), rows("T,y", "3,1")}, Options{Features: []string{"T"}},
			"T", [][]float64{{2, 0}, {3, 1}}},
		"classes": {[]string{rows("x,y", "1,YES"), noAndYes}, Options{},
			"x", [][]float64{{1, 1}, {1, 0}, {2, 1}}},
		"--positive's case": {[]string{noAndYes, rows("x,y", "3,YES 4,NO")}, positive("Yes"),
			"x", [][]float64{{1, 0}, {2, 1}, {3, 1}, {4, 0}}},
		"--positive's zeros": {[]string{rows("x,y", "1,042 2,0042 3,5"), rows("x,y", "4,0042"), rows("x,y", "5,042")}, positive("042"),
			"x", [][]float64{{1, 1}, {2, 0}, {3, 0}, {4, 0}, {5, 1}}},
		"apostrophes": {[]string{rows("x,y", "1,'+1' 2,'-1'")}, Options{},
			"x", [][]float64{{1, 1}, {2, 0}}},
		"--positive in apostrophes": {[]string{rows("x,y", "1,'1' 2,'-1'")}, positive("-1"),
			"x", [][]float64{{1, 0}, {2, 1}}},
		"a level in apostrophes": {[]string{rows("c,y", "'+',0 '-',1")}, Options{},
			"c='-'", [][]float64{{0, 0}, {1, 1}}},
		"no intercept": {[]string{rows("c,d,x,y", "a,p,5,0 b,q,6,1")}, Options{NoIntercept: true},
			"x c=a c=b d=q", [][]float64{{5, 1, 0, 0, 0}, {6, 0, 1, 1, 1}}},
	} {
		t.Run(name, func(t *testing.T) {
			schema, sites := fit(t, tablesOf(t, c.sites...), c.options, "")
			equal(t, schema.Features(), strings.Fields(c.features))
			equal(t, halves(sites), c.rows)
		})
	}
}

func TestUnclearSpellingsAndCodingsAreRefused(t *testing.T) {
	for name, c := range map[string]struct {
		sites   []string
		options Options
		loss    string
		parts   []string
	}{
		"a third spelling":    {[]string{bothCodes, rows("c,y", "42,1")}, codes, "", []string{`"s0"`, `"42" could be`}},
		"in --positive":       {[]string{rows("x,y", "1,042 2,0042")}, positive("42"), "", []string{`"42" could be`}},
		"in a flag":           {[]string{rows("ab,AB,y", "1,2,0")}, Options{Ignore: []string{"Ab"}}, "", []string{"as the file spells it"}},
		"of a name":           {[]string{rows("ab,AB,y", "1,2,0"), rows("Ab,y", "1,1")}, Options{}, "", []string{`"s1" has no column "ab"`}},
		"lacking in any case": {[]string{zeroAndOne, rows("X,y", "1,0"), rows("z,y", "1,0")}, Options{}, "", []string{`"s2" has no column "x"`}},
		"0/1 and 1/2":         {[]string{zeroAndOne, zeroAndOne, rows("x,y", "1,1 2,2")}, Options{}, "", []string{`0 and 1 at site "s0"`, `1 and 2 at site "s2"`}},
		"with the loss":       {[]string{zeroAndOne, rows("x,y", "1,1 2,2")}, Options{}, logistic, []string{`"s0"`, `"s1"`}},
		"0/1 and -1/0":        {[]string{zeroAndOne, rows("x,y", "1,-1 2,0")}, Options{}, "", []string{`"s0"`, `"s1"`}},
		"0/1 and only 2":      {[]string{rows("x,y", "1,2"), zeroAndOne}, Options{}, "", []string{`"s0"`, `"s1"`}},
		"0/1 and 0/100":       {[]string{zeroAndOne, rows("x,y", "1,0 2,100")}, Options{}, "", []string{`"s0"`, `"s1"`}},
		"in LIBSVM":           {[]string{"0 1:1\n1 1:2\n1 1:3\n", "2 1:1\n4 1:2\n"}, Options{}, "", []string{`"s0"`, `"s1"`}},
		"words":               {[]string{noAndYes, rows("x,y", "1,N 2,Y")}, Options{}, "", []string{`"s0"`, `"s1"`}},
		"words, one listed":   {[]string{noAndYes, rows("x,y", "1,N 2,Y")}, positive("yes"), "", []string{`"s0"`, `"s1"`}},
		"numbers, one listed": {[]string{zeroAndOne, rows("x,y", "1,1 2,2")}, positive("2"), "", []string{`"s0"`, `"s1"`}},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := Agree(summarise(t, tablesOf(t, c.sites...), c.options), c.options, c.loss)
			wantError(t, err, c.parts...)
		})
	}
}

func TestShardsMeanWhatTheirFileMeant(t *testing.T) {
	tab := tablesOf(t, "c,y\n042,0\n042,1\n042,1\n0042,1\n0042,2\n0042,2\n")[0]
	shards := must(tab.Split(2, "block", 0, codes))
	schema, _ := fit(t, []*table.Table{piped(t, shards[0]), piped(t, shards[1])}, codes, "")
	equal(t, []string{schema.Loss, schema.Features()[0]}, []string{squares, "c=042"})
	equal(t, resaved(t, shards[1]).Written(0, 0), "0042")
	equal(t, []string{table.PartedTwins(shards), table.PartedTwins(must(tab.Split(3, "block", 0, codes)))}, []string{"c", ""})
}

func TestNewRowsFollowTheSpellingRule(t *testing.T) {
	words := []string{rows("c,y", "a,no bb,yes"), rows("c,y", "BB,NO")}
	for name, c := range map[string]struct {
		fitted  []string
		options Options
		text    string
		rows    [][]float64
		refusal string
	}{
		"another case":       {words, Options{}, "Y,C\nYes,Bb\nNo,A\n", [][]float64{{1, 1}, {0, 0}}, ""},
		"both sites' rows":   {words, Options{}, "c\nbb\nBB\n", [][]float64{{1}, {1}}, ""},
		"a twin":             {words, Options{}, "c\na\nA\n", nil, `value "A": the fit never saw`},
		"zeros lost":         {[]string{rows("c,y", "01,0 02,1")}, codes, "c,z\n2,0\n1,0\n", [][]float64{{1}, {0}}, ""},
		"zeros that matter":  {[]string{bothCodes}, codes, "c,z\n0042,0\n042,0\n", [][]float64{{0}, {1}}, ""},
		"those lost":         {[]string{bothCodes}, codes, "c,z\n42,0\n", nil, "never saw"},
		"the name's twin":    {[]string{rows("t,T,y", "1,2,0 3,4,1")}, Options{Ignore: []string{"T"}}, "T,y\n1,0\n", nil, `names "t"`},
		"the class's twin":   {[]string{rows("x,y", "1,042 2,0042")}, positive("042"), "x,y\n5,0042\n", [][]float64{{5, 0}}, ""},
		"filled, all levels": {words, Options{NoIntercept: true, Missing: missingMean}, "c,z\n#REF!,1\n", [][]float64{{1. / 3, 2. / 3}}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			schema, _ := fit(t, tablesOf(t, c.fitted...), c.options, "")
			encoded, _, err := EncodeNew(must(parse(c.text, datafile.Format{Header: "yes"})), schema, "")
			if c.refusal != "" {
				wantError(t, err, c.refusal)
				return
			}
			check(t, err)
			equal(t, matrix(encoded), c.rows)
		})
	}
}

func TestCodesThatRoundingWouldMergeAreRefused(t *testing.T) {
	long := rows("c,x,y", "900000000000207008,1,0 900000000000207009,2,1 900000000000207009,3,0")
	for _, o := range []Options{codes, {Formula: "y ~ factor(c)"}, {Formula: "y ~ x", Cluster: "c"}} {
		_, err := Agree(summarise(t, tablesOf(t, long), o), o, "")
		wantError(t, err, "line 2, column", "put a letter before")
	}
	_, err := SitesOf(tablesOf(t, long)[0], Options{SiteColumn: "c"})
	wantError(t, err, "put a letter before")

	schema, _ := fit(t, tablesOf(t, strings.ReplaceAll(long, "\n9", "\nC9")), codes, "")
	equal(t, schema.Width(), 2)
	fit(t, tablesOf(t, long), Options{}, "") // as an amount it is near enough
}
