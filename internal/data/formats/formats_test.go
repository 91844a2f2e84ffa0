package formats

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"os/exec"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/test/expect"
	"github.com/peeropt/peeropt/internal/test/testenv"
)

func gzipped(content []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	expect.Must(w.Write(content))
	check(w.Close())
	return out.Bytes()
}

func zipped(names ...string) string {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, name := range names {
		expect.Must(archive.Create(name))
	}
	check(archive.Close())
	return out.String()
}

func TestContentTellsTheFormat(t *testing.T) {
	type row struct{ PAR1, PAR2 int32 }
	for _, content := range [][]byte{
		[]byte("PAR1\tPAR2\n1\t2\n"),
		parquetOf([]row{{1, 2}}),
		newBook().with("Sheet1", "A1", []any{"PAR1", "PAR2"}, []any{1, 2}).bytes(),
	} {
		wantRows(t, expect.Must(parseBytes(content, datafile.Format{})), "PAR1|PAR2", "1|2")
		wantRows(t, expect.Must(parseBytes(gzipped(content), datafile.Format{})), "PAR1|PAR2", "1|2")
	}
}

func TestForeignFormatsAreNamed(t *testing.T) {
	for start, word := range map[string]string{
		"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1":              "save it as xlsx",
		"$FL2@(#) SPSS DATA FILE":                       "read_sav",
		"<stata_dta><header>":                           "read_dta",
		"\x72\x02\x01\x00":                              "read_dta",
		strings.Repeat("\x00", 12) + "\xc2\xea\x81\x60": "read_sas",
		"HEADER RECORD*******LIBRARY HEADER RECORD":     "read_xpt",
		string(gzipped([]byte("X\n\x00\x00\x00\x03"))):  "readRDS",
		zipped("mimetype", "content.xml"):               "OpenDocument",
		zipped("rows.csv"):                              "unpack it",
	} {
		wantRefusal(t, []byte(start), datafile.Format{}, word)
	}
}

func TestCompressionHasALimit(t *testing.T) {
	megabyte := gzipped(bytes.Repeat([]byte("#"+strings.Repeat(" ", 1022)+"\n"), 1024))
	wantRefusal(t, bytes.Repeat(megabyte, 1000), datafile.Format{SkipLines: 1 << 30}, "limit of 200 times its size")
}

func TestFrameLeavesNothingToGuess(t *testing.T) {
	frame := frameMark + `{"rows": 2, "columns": [{"name": "# 1"}, {"name": "a,b"}, {"name": "3"}, {"name": "other"}]}
"'NA",0.1,2024-02-29T01:00:00+01:00,NA
"'",NA,"' 1.0",?
`
	got := expect.Must(parseBytes([]byte(frame), datafile.Format{}))
	wantRows(t, got, "# 1|a,b|3|other", `"NA"|0.1|"2024-02-29"|-`, `""|-|" 1.0"|-`)
	if len(got.Unusable) != 1 || got.Unusable[3] == "" {
		t.Errorf("refused columns: %v", got.Unusable)
	}
	wantRefusal(t, []byte(frame[:len(frame)-12]), datafile.Format{}, "cut short")
	wantRefusal(t, []byte(frameMark+`{"rows": 2, "columns": []}`), datafile.Format{}, "no columns")
}

func TestTheGoAPIDoesWithoutTheLibraries(t *testing.T) {
	list := exec.Command("go", "list", "-f", "{{.ImportPath}} {{.Deps}}", ".", "./pkg/...")
	list.Dir = testenv.Root(t)
	for line := range strings.Lines(string(expect.Must(list.Output()))) {
		name, dependencies, _ := strings.Cut(line, " ")
		isWholeCommand := strings.HasSuffix(name, "/pkg/command")
		if reads := strings.Contains(dependencies, "parquet") || strings.Contains(dependencies, "excelize"); reads != isWholeCommand {
			t.Errorf("%s depends on the readers' libraries: %t", name, reads)
		}
	}
}
