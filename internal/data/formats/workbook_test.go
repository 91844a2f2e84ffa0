package formats

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/table"
	"github.com/peeropt/peeropt/internal/test/expect"
)

type book struct{ *excelize.File }

func check(err error) { expect.Must(0, err) }

func newBook() book { return book{excelize.NewFile()} }

// with writes rows from the given cell down.
func (b book) with(sheet, corner string, rows ...[]any) book {
	expect.Must(b.NewSheet(sheet))
	column, top, err := excelize.CellNameToCoordinates(corner)
	check(err)
	for i, row := range rows {
		check(b.SetSheetRow(sheet, expect.Must(excelize.CoordinatesToCellName(column, top+i)), &row))
	}
	return b
}

func (b book) bytes() []byte { return expect.Must(b.WriteToBuffer()).Bytes() }

// edited replaces text in every part of a workbook.
func edited(content []byte, old, replacement string) []byte {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, part := range expect.Must(zip.NewReader(bytes.NewReader(content), int64(len(content)))).File {
		expect.Must(io.WriteString(expect.Must(archive.Create(part.Name)), strings.ReplaceAll(string(expect.Must(io.ReadAll(expect.Must(part.Open())))), old, replacement)))
	}
	check(archive.Close())
	return out.Bytes()
}

var smallTable = [][]any{{"x", "y"}, {1, 2}, {3, 4}}

func TestSheetIsReadLikeACSV(t *testing.T) {
	content := newBook().with("Sheet1", "C2",
		[]any{"Admissions, 2024"}, nil,
		[]any{"age\n(years)", "dose", "ward", "smoker"},
		[]any{61, 0.3, `a;"b"`, true}, nil,
		[]any{"042", "#DIV/0!", "# 2", false},
		[]any{-0.015, "1,5", "NA"},
	).bytes()
	got := expect.Must(parseBytes(edited(content, "<v>0.3</v>", "<v>0.30000000000000004</v>"), datafile.Format{}))
	wantRows(t, got, "age\n(years)|dose|ward|smoker", `61|0.30000000000000004|"a;"b""|"TRUE"`, `042|-|"# 2"|"FALSE"`, `-0.015|1.5|-|-`)
	if !slices.Equal(got.Lines, []int{5, 7, 8}) || got.Remarks != table.SkippedTitle {
		t.Errorf("rows %v, remarks %v", got.Lines, got.Remarks)
	}
	unclear := newBook().with("Sheet1", "A1", []any{"x", "y"}, []any{0.5, "1.234"}).bytes()
	wantRefusal(t, unclear, datafile.Format{}, "line 2", "--decimal")
	wantRows(t, expect.Must(parseBytes(unclear, datafile.Format{Decimal: "comma"})), "x|y", "0.5|1234")
}

func TestMergedCells(t *testing.T) {
	b := newBook().with("Sheet1", "A1", []any{"Title"}, []any{"x", "ward"}, []any{1, "a"}, []any{2}, []any{3})
	check(b.MergeCell("Sheet1", "A1", "B1"))
	check(b.MergeCell("Sheet1", "B3", "B4"))
	wantRows(t, expect.Must(parseBytes(b.bytes(), datafile.Format{})), "x|ward", `1|"a"`, `2|"a"`, "3|-")
}

func TestFormatsOnlyTellDatesFromNumbers(t *testing.T) {
	for code, want := range map[string]string{
		"0%": "45351.75", `0.0 "days"`: "45351.75", `[Red]0\d`: "45351.75", "[h]:mm": "45351.75", "General": "45351.75",
		"dd.mm.yyyy": `"2024-02-29 18:00:00"`, "[$-409]MMM-YY": `"2024-02-29 18:00:00"`,
	} {
		b := newBook().with("Sheet1", "A1", []any{"x", "y"}, []any{1, 45351.75})
		check(b.SetCellStyle("Sheet1", "B2", "B2", expect.Must(b.NewStyle(&excelize.Style{CustomNumFmt: &code}))))
		wantRows(t, expect.Must(parseBytes(b.bytes(), datafile.Format{})), "x|y", "1|"+want)
	}
	b := newBook()
	check(b.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: new(true)}))
	b.with("Sheet1", "A1", []any{"x", "y"}, []any{1, time.Date(2024, 2, 29, 0, 0, 0, 0, time.UTC)})
	wantRows(t, expect.Must(parseBytes(b.bytes(), datafile.Format{})), "x|y", `1|"2024-02-29"`)
}

func TestFormulasNeedAStoredValue(t *testing.T) {
	content := newBook().with("Sheet1", "A1", smallTable...).bytes()
	wantRows(t, expect.Must(parseBytes(edited(content, "<v>4</v>", "<f>A3+1</f><v>4</v>"), datafile.Format{})), "x|y", "1|2", "3|4")
	for _, uncalculated := range [][]byte{
		edited(content, "<v>4</v>", "<f>A3+1</f><v></v>"),
		edited(edited(content, "<v>4</v>", "<f>A3+1</f><v>0</v>"), "<calcPr ", `<calcPr fullCalcOnLoad="1" `),
	} {
		if got := expect.Must(parseBytes(uncalculated, datafile.Format{})).Unusable; len(got) != 1 || !strings.Contains(got[1], "never calculated") {
			t.Errorf("refused columns: %v", got)
		}
	}
}

func TestChoosingASheet(t *testing.T) {
	b := newBook().with("About", "A1", []any{"Notes"}, []any{"More notes"}).with("Lists", "A1", []any{"a", "b"}, []any{5, 6}).with("Rows", "A1", smallTable...)
	wantRefusal(t, b.bytes(), datafile.Format{}, "--sheet", `are "Lists", "Rows"`)
	wantRefusal(t, b.bytes(), datafile.Format{Sheet: "Data"}, "no such sheet", `"About"`)
	for _, sheet := range []string{"rows", "4"} {
		wantRows(t, expect.Must(parseBytes(b.bytes(), datafile.Format{Sheet: sheet})), "x|y", "1|2", "3|4")
	}
	check(b.SetSheetVisible("Lists", false))
	wantRows(t, expect.Must(parseBytes(b.bytes(), datafile.Format{})), "x|y", "1|2", "3|4")
	wantRows(t, expect.Must(parseBytes(newBook().bytes(), datafile.Format{})), "")
}

func TestDamagedAndOversizedWorkbooks(t *testing.T) {
	content := newBook().with("Sheet1", "A1", smallTable...).bytes()
	wantRefusal(t, content[:len(content)/2], datafile.Format{}, "damaged")
	wantRefusal(t, edited(content, "<v>3</v>", "<v>3</w>"), datafile.Format{}, "damaged")

	var farCells strings.Builder
	for row := 4; row < 2000; row++ {
		fmt.Fprintf(&farCells, `<row r="%d"><c r="XFD%[1]d"/></row>`, row)
	}
	wantRefusal(t, edited(content, "</sheetData>", farCells.String()+"</sheetData>"), datafile.Format{}, "limit of 5 million cells")

	var bomb bytes.Buffer
	archive := zip.NewWriter(&bomb)
	expect.Must(archive.CreateRaw(&zip.FileHeader{Name: "[Content_Types].xml", Method: zip.Deflate, UncompressedSize64: 2 << 30}))
	check(archive.Close())
	wantRefusal(t, bomb.Bytes(), datafile.Format{}, "limit of 1 GiB")
}

func TestDatesBefore1900(t *testing.T) {
	b := newBook().with("Sheet1", "A1", []any{"x", "y"}, []any{1, -363.5})
	check(b.SetCellStyle("Sheet1", "B2", "B2", expect.Must(b.NewStyle(&excelize.Style{NumFmt: 14}))))
	wantRows(t, expect.Must(parseBytes(b.bytes(), datafile.Format{})), "x|y", `1|"1898-12-31 12:00:00"`)
}

func TestANumberNamesItsColumnAsTyped(t *testing.T) {
	content := newBook().with("Sheet1", "A1", []any{"x", 0.5, "y"}, []any{1, 2, 3}).bytes()
	wantRows(t, expect.Must(parseBytes(content, datafile.Format{})), "x|0.5|y", "1|2|3")
}

func TestAChartSheetIsNotDamage(t *testing.T) {
	b := newBook().with("Sheet1", "A1", smallTable...)
	check(b.AddChartSheet("Plot", &excelize.Chart{Type: excelize.Line, Series: []excelize.ChartSeries{{Values: "Sheet1!$A$2:$A$3"}}}))
	wantRefusal(t, b.bytes(), datafile.Format{Sheet: "Plot"}, "is a chart", `"Sheet1"`)
	wantRows(t, expect.Must(parseBytes(b.bytes(), datafile.Format{})), "x|y", "1|2", "3|4")
}
