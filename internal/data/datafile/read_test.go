package datafile_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/table"
	"github.com/peeropt/peeropt/internal/test/expect"
	"github.com/peeropt/peeropt/internal/test/testtable"
)

const clean = "âge,city,pay,y\n31,Zürich,1234.5,1\n45,Oslo,NA,0\n52,Zürich,-0.25,0\n"

func swapped(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }

func encoded(e encoding.Encoding, text string) string {
	return expect.Must(e.NewEncoder().String(text))
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	expect.Must(w.Write([]byte(text)))
	expect.Must(0, w.Close())
	return out.String()
}

func cellsOf(tab *table.Table) (rows []string) {
	for i := range tab.Cells {
		rows = append(rows, strings.TrimSuffix(string(datafile.AppendRow(tab, nil, i, "NA")), "\n"))
	}
	return rows
}

var spellings = map[string]string{
	"clean":            clean,
	"semicolons":       swapped(",", ";"),
	"decimal commas":   swapped(",", ";", ".", ","),
	"quoted commas":    swapped("1234.5", `"1234,5"`, "-0.25", `"-0,25"`),
	"tabs":             swapped(",", "\t", "NA", ""),
	"aligned tabs":     swapped(",city", "\t\tcity", ",Oslo", "\t\tOslo", ",", "\t"),
	"pipes":            swapped(",", "|"),
	"spaces":           swapped(",", "   ", "\n", " \n  "),
	"spaces, commas":   swapped(",", " ", ".", ","),
	"padded":           swapped(",", " , "),
	"thousands":        swapped("1234.5", `"1,234.5"`),
	"German thousands": swapped("1234.5", "1.234,5", ",", ";", ".", ","),
	"French thousands": swapped("1234.5", "1\u202f234,5", ",", ";", ".", ",", "-", "−"),
	"exponents":        swapped("1234.5", "+1.2345E+03", "-0.25", "-.25"),
	"mark":             datafile.ByteOrderMark + clean,
	"utf-16":           encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean),
	"utf-16 unmarked":  encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
	"windows-1252":     encoded(charmap.Windows1252, clean),
	"decomposed":       swapped("ü", "u\u0308"),
	"crlf":             swapped("\n", "\r\n"),
	"cr":               swapped("\n", "\r"),
	"no last newline":  strings.TrimSpace(clean),
	"all quoted":       `"` + strings.TrimSuffix(swapped(",", `","`, "\n", "\"\n\""), `"`),
	"title":            "Survey, \"final\n\nMade in 2020\n" + clean,
	"padded title":     "Survey,,,\n,,,\n" + clean + ",,,\n",
	"title as wide":    "Pay, by age, city, and year\n\n" + clean,
	"excel hint":       "sep=;\n" + swapped(",", ";"),
	"comments":         "# one, two, three, four\n" + swapped("\n45", "\n# note\n45"),
	"numpy header":     "# " + clean,
	"numpy spaces":     "# " + swapped(",", " "),
	"blank rows":       swapped("\n", "\n\n"),
	"trailing":         swapped("\n", ",\n"),
	"trailing header":  swapped(",y\n", ",y,\n"),
	"trailing rows":    swapped("1\n", "1,\n", "0\n", "0,\n"),
	"question mark":    swapped("NA", "?"),
	"gzip":             gzipped(clean),
}

func TestSpellingsGiveTheCleanTable(t *testing.T) {
	for name, text := range spellings {
		t.Run(name, func(t *testing.T) {
			tab, err := datafile.Parse("in.csv", iotest.OneByteReader(strings.NewReader(text)), datafile.Format{})
			expect.NoError(t, err)
			expect.Equal(t, tab.Names, []string{"âge", "city", "pay", "y"})
			expect.Equal(t, cellsOf(tab), []string{"31,Zürich,1234.5,1", "45,Oslo,NA,0", "52,Zürich,-0.25,0"})
			expect.Equal(t, tab.Fingerprint(), testtable.Of(t, clean)[0].Fingerprint())
		})
	}
}

func TestLayouts(t *testing.T) {
	for _, c := range []struct {
		text   string
		format datafile.Format
		names  string
		rows   []string
	}{
		{"", datafile.Format{}, "", nil},
		{"a,b\n", datafile.Format{}, "a,b", nil},
		{"1,2\n", datafile.Format{}, ",", []string{"1,2"}},
		{"red,2\nblue,3\n", datafile.Format{}, ",", []string{"red,2", "blue,3"}},
		{"My title\n1,2,3\n4,5,6\n", datafile.Format{}, ",,", []string{"1,2,3", "4,5,6"}},
		{"?,?,1\n4,5,6\n", datafile.Format{}, ",,", []string{"NA,NA,1", "4,5,6"}},
		{"a,b,c\nx,,\nz,5,6\n", datafile.Format{}, "a,b,c", []string{"x,NA,NA", "z,5,6"}},
		{"a,b\n1,\n2,\n", datafile.Format{}, "a,b", []string{"1,NA", "2,NA"}},
		{"colour,y\nred,no\nred,yes\n", datafile.Format{}, "colour,y", []string{"red,no", "red,yes"}},
		{"red,no\nred,no\n", datafile.Format{}, ",", []string{"red,no", "red,no"}},
		{"a,b\n5\" nail,1\n\"x\r\n\"\"y\"\"\",2\n", datafile.Format{}, "a,b", []string{`"5"" nail",1`, "\"x\n\"\"y\"\"\",2"}},
		{"1,5;2,5\n3,5;4,5\n", datafile.Format{}, ",", []string{"1.5,2.5", "3.5,4.5"}},
		{"1,a;b\n2,c;d\n", datafile.Format{}, ",", []string{`1,"a;b"`, `2,"c;d"`}},
		{"1 bed,yes\n2 bed,no\n1 bed,yes\n", datafile.Format{}, ",", []string{"1 bed,yes", "2 bed,no", "1 bed,yes"}},
		{"10:30,1\n11:45,0\n10:30,0\n", datafile.Format{}, ",", []string{"10:30,1", "11:45,0", "10:30,0"}},
		{"a;b\n1.234;1\n", datafile.Format{Decimal: "comma"}, "a,b", []string{"1234,1"}},
		{"a;b\n1,234;1\n", datafile.Format{Decimal: ","}, "a,b", []string{"1.234,1"}},
		{"a;b\n1.234;1\n", datafile.Format{Decimal: "point"}, "a,b", []string{"1.234,1"}},
		{"0,1,2\n5,6,7\n", datafile.Format{Header: "yes"}, "0,1,2", []string{"5,6,7"}},
		{"0,1,2\n5,6,7\n", datafile.Format{Header: "no"}, ",,", []string{"0,1,2", "5,6,7"}},
		{"9,9\na,b\n1,2\n", datafile.Format{SkipLines: 1}, "a,b", []string{"1,2"}},
		{"north,1950,2020\nsouth,1961,2019\n", datafile.Format{}, ",,", []string{"north,1950,2020", "south,1961,2019"}},
		{"a,b,,,\n1,2,,,check\n3,4,,,\n", datafile.Format{}, "a,b,,,", []string{"1,2,NA,NA,check", "3,4,NA,NA,NA"}},
		{"a,b,,,\nx,y,,,\nx,z,,,check\n", datafile.Format{}, "a,b,,,", []string{"x,y,NA,NA,NA", "x,z,NA,NA,check"}},
		{"age,Drug,,cost\nage,dose,days,cost\n1,2,3,4\n", datafile.Format{}, "age,dose,days,cost", []string{"1,2,3,4"}},
		{"a^b\n1^2\n", datafile.Format{Delimiter: "^"}, "a,b", []string{"1,2"}},
		{encoded(charmap.Windows1251, "город,y\n1,2\n"), datafile.Format{Encoding: "windows-1251"}, "город,y", []string{"1,2"}},
		{"Title\n# c\n+1 qid:3 4:1 2:.5 # note\r\n\n-1\n0:2\n", datafile.Format{}, "label", []string{"1 2:0.5 4:1", "-1", "NA 0:2"}},
		{"1\n-1\n", datafile.Format{}, "label", []string{"1", "-1"}},
	} {
		t.Run(c.text, func(t *testing.T) {
			tab, err := testtable.Parse(c.text, c.format)
			expect.NoError(t, err)
			expect.Equal(t, strings.Join(tab.Names, ","), c.names)
			expect.Equal(t, cellsOf(tab), c.rows)
			expect.Equal(t, testtable.Resaved(t, tab).Fingerprint(), tab.Fingerprint())
		})
	}
}

var refusals = map[string][]string{
	"a,b,c\n1,2,3\n4,5\n7,8,9\n":      {"line 3", "2 cells", "3 columns"},
	"a,b\n1,2\n4,5,6\n7,8\n":          {"line 3", "3 cells"},
	"a,b,c\nx\n1,2,3\n4,5,6\n":        {"line 2"},
	"1,2\n3,4,5\n6,7,8\n":             {"line 1"},
	"a,b\n3,4,5\n6,7,8\n":             {"line 1", "--skip-lines"},
	"a,b\n1,2\n3,\"x\n5,6\n":          {"line 3", `column "b"`, "never closed"},
	"a,b\n1,2\n3,\"x\"y\n":            {"line 3", "closing quote"},
	"a;b\n1.234;1\n":                  {"line 2", `column "a"`, "--decimal"},
	"0,1,2\n5,6,7\n":                  {"line 1", "--header"},
	"area,2019,2020\nnorth,6,7\n":     {"line 1", "--header"},
	"2019,2020\n6,7\n":                {"line 1", "--header"},
	"a,2019,2020\n5,6,7\n":            {"line 1", "--header"},
	"\xe3\xee\xf0\xee\xe4,y\n1,2\n":   {"line 1", "--encoding"},
	"\x7fELF\x02\x01\x01\x00\x00\x00": {"not a text file"},
	gzipped(clean)[:40]:               {"cut short"},
	"1 1:1\n1 2000000000:1\n":         {"line 2", "limit of 4000000"},
	"1 99999999999999999999999:1\n":   {"line 1", "limit of 4000000"},
	"1 1:1\n1 2:1 1:3 2:4\n":          {"line 2", "twice"},
	"1 1:1\n1 2:nan\n":                {"line 2", "feature 2"},
	"1 1:1\n1 2:1e999\n":              {"line 2", "feature 2"},
	"1 1:1\n1 -2:1\n":                 {"line 2", "index:value"},
	"1 1:1\n1,2 2:1\n":                {"line 2", "label"},
}

func TestRefusalsNameThePlaceAndTheCause(t *testing.T) {
	for text, parts := range refusals {
		t.Run(text, func(t *testing.T) {
			_, err := testtable.Parse(text, datafile.Format{})
			expect.Error(t, err, append(parts, "in.csv")...)
		})
	}
	_, err := datafile.Read(filepath.Join(t.TempDir(), "absent.csv"), datafile.Format{})
	expect.Error(t, err, "absent.csv")
	expect.Equal(t, errors.Is(err, fs.ErrNotExist), true)
}

func TestPublicLeavesValuesOut(t *testing.T) {
	_, err := testtable.Parse("1 1:1\n1 2:secret\n", datafile.Format{})
	expect.Error(t, err, "secret")
	public := table.Public(fmt.Errorf("loading: %w", err))
	expect.Error(t, errors.New(public), "loading: in.csv, line 2")
	expect.Equal(t, strings.Contains(public, "secret"), false)
}

type endless byte

func (e endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = byte(e)
	}
	return len(p), nil
}

func TestLimits(t *testing.T) {
	_, err := datafile.Parse("in.csv", io.MultiReader(strings.NewReader(strings.Repeat("1,2\n", 10)), endless('7')), datafile.Format{})
	expect.Error(t, err, "line 11", "64 MiB")
	_, err = testtable.Parse(strings.Repeat("1,", 2*table.MaxColumns)+"1\n", datafile.Format{})
	expect.Error(t, err, "limit of 100000 columns")
}

// Quoted line ends, texts and line numbers must survive the cuts between blocks.
func TestManyBlocks(t *testing.T) {
	const rows = 60_000
	var file strings.Builder
	file.WriteString("n,note,size\r\n")
	for i := range rows {
		fmt.Fprintf(&file, "%d,\"say \"\"%d\"\",\r\nok\",5\" x\r\n", i, i%977)
	}
	whole := testtable.Of(t, file.String())[0]
	for _, tab := range []*table.Table{whole, testtable.Piped(t, whole), testtable.Resaved(t, whole)} {
		expect.Equal(t, tab.Len(), rows)
		for i, row := range tab.Cells {
			if row[0] != float64(i) || tab.Spell(row[1]) != fmt.Sprintf("say \"%d\",\nok", i%977) || tab.Lines[i] != 2+2*i {
				t.Fatalf("row %d on line %d is %q", i, tab.Lines[i], datafile.AppendRow(tab, nil, i, "NA"))
			}
		}
	}
	_, err := testtable.Parse(file.String()+"1,2\n", datafile.Format{})
	expect.Error(t, err, fmt.Sprint("line ", 2+2*rows))
}

func TestBadFlagsAreNamed(t *testing.T) {
	for flag, err := range map[string]error{
		"--delimiter":  datafile.Format{Delimiter: "5"}.Validate(),
		"--decimal":    datafile.Format{Decimal: ";"}.Validate(),
		"--header":     datafile.Format{Header: "maybe"}.Validate(),
		"--encoding":   datafile.Format{Encoding: "runes"}.Validate(),
		"--skip-lines": datafile.Format{SkipLines: -1}.Validate(),
	} {
		expect.Error(t, err, flag)
	}
}
