package formats

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// stored asks for a cell's value, and not for what its format shows.
var stored = excelize.Options{RawCellValue: true}

// sheetReader spells a sheet's cells as a CSV would, so that the same rules find its title, header and missing cells.
type sheetReader struct {
	book  *excelize.File
	sheet string
	// from1904 is the calendar of old Macs. stale says that the writer left formulas for Excel to calculate.
	from1904, stale bool
	showsDate       map[int]bool      // by style
	quoted          map[string]string // so that cells share their text, as in the file
	uncalculated    map[int]int       // the last row of each column with a formula that has no value
}

func readSheet(name string, book *excelize.File, sheet string, f datafile.Format) (*table.Table, error) {
	props, propsErr := book.GetWorkbookProps()
	calc, calcErr := book.GetCalcProps()
	// Unlike the iterator over rows, this reports a sheet that is malformed.
	_, sheetErr := book.GetSheetProps(sheet)
	if sheetErr != nil && strings.HasSuffix(sheetErr.Error(), "is not a worksheet") {
		return nil, listingSheets("the sheet is a chart and has no cells; choose another with --sheet", book.GetSheetList())
	}
	if err := cmp.Or(propsErr, calcErr, sheetErr); err != nil {
		return nil, damaged("workbook", err)
	}
	s := sheetReader{
		book: book, sheet: sheet, showsDate: map[int]bool{}, quoted: map[string]string{}, uncalculated: map[int]int{},
		from1904: *cmp.Or(props.Date1904, new(false)), stale: *cmp.Or(calc.FullCalcOnLoad, new(false)),
	}
	rows, err := s.rows()
	if err != nil {
		return nil, err
	}
	left, right := extent(rows)
	if err := checkSize(rows, right-left); err != nil {
		return nil, err
	}
	f.Delimiter, f.Encoding = "semicolon", "utf-8"
	t, err := datafile.Parse(name, asCSV(rows, left, right), f)
	if err != nil {
		return nil, err
	}
	for _, texts := range [][]string{t.Names, t.Texts} {
		for k, text := range texts {
			texts[k] = strings.ReplaceAll(text, lineBreak, "\n")
		}
	}
	for j, name := range t.Names {
		if spelledWithoutMark.MatchString(name) {
			number, _ := strconv.ParseFloat(name, 64)
			t.Names[j] = literal.SpellNumber(number)
		}
		if row := s.uncalculated[left+j]; t.Len() > 0 && row >= t.Lines[0] {
			t.Refuse(j, "the column has formulas that were never calculated; recalculate the workbook in Excel or LibreOffice and save it")
		}
	}
	return t, nil
}

func (s *sheetReader) rows() (rows [][]string, err error) {
	in, err := s.book.Rows(s.sheet)
	if err != nil {
		return nil, damaged("workbook", err)
	}
	defer in.Close()
	for in.Next() {
		cells, err := in.Columns(stored)
		for j := 0; j < len(cells) && err == nil; j++ {
			cells[j], err = s.spell(cells[j], len(rows)+1, j)
		}
		if err != nil {
			return nil, damaged("workbook", fmt.Errorf("row %d: %w", len(rows)+1, err))
		}
		rows = append(rows, cells)
	}
	if err := cmp.Or(in.Error(), s.fillMerged(rows)); err != nil {
		return nil, damaged("workbook", err)
	}
	return rows, nil
}

// fillMerged gives each row the value of a cell that is merged down its column.
func (s *sheetReader) fillMerged(rows [][]string) error {
	merged, err := s.book.GetMergeCells(s.sheet, true)
	for _, m := range merged {
		column, top, _ := excelize.CellNameToCoordinates(m.GetStartAxis())
		lastColumn, bottom, _ := excelize.CellNameToCoordinates(m.GetEndAxis())
		if column != lastColumn || top < 1 || top > len(rows) || column > len(rows[top-1]) {
			continue
		}
		for i := top; i < min(bottom, len(rows)); i++ {
			if len(rows[i]) > 0 {
				rows[i] = append(rows[i], make([]string, max(0, column-len(rows[i])))...)
				rows[i][column-1] = rows[top-1][column-1]
			}
		}
	}
	return err
}

func (s *sheetReader) spell(value string, row, column int) (string, error) {
	number, err := strconv.ParseFloat(value, 64)
	if value != "" && (err != nil || math.IsNaN(number) || math.IsInf(number, 0)) {
		return s.text(value), nil
	}
	cell, err := excelize.CoordinatesToCellName(column+1, row)
	if err != nil {
		return "", err
	}
	switch kind, err := s.book.GetCellType(s.sheet, cell); {
	case err != nil:
		return "", err
	case kind == excelize.CellTypeBool && value != "":
		return strings.ToUpper(strconv.FormatBool(number != 0)), nil
	case kind != excelize.CellTypeUnset && kind != excelize.CellTypeNumber:
		return s.text(value), nil
	}
	if value == "" || s.stale && number == 0 {
		formula, err := s.book.GetCellFormula(s.sheet, cell)
		if formula != "" {
			s.uncalculated[column] = row
			value = "0"
		}
		return value, err
	}
	if isDate, err := s.isDate(cell); err != nil || !isDate || number < firstDay || number > lastDay {
		return withoutMark(number), err
	}
	// excelize knows no day before the calendar's start, but LibreOffice and openpyxl write them.
	if number < 0 {
		start, err := excelize.ExcelDateToTime(0, s.from1904)
		return literal.SpellDate(time.Unix(start.Unix()+int64(math.Round(number*secondsPerDay)), 0)), err
	}
	date, err := excelize.ExcelDateToTime(number, s.from1904)
	return literal.SpellDate(date), err
}

const (
	firstDay, lastDay = -693593, 2958466 // of the years 1 to 9999
	secondsPerDay     = 24 * 60 * 60
)

func (s *sheetReader) isDate(cell string) (bool, error) {
	id, err := s.book.GetCellStyle(s.sheet, cell)
	if isDate, known := s.showsDate[id]; known || id == 0 || err != nil {
		return isDate, err
	}
	style, err := s.book.GetStyle(id)
	if err != nil {
		return false, err
	}
	s.showsDate[id] = slices.Contains(dateFormats, style.NumFmt)
	if style.CustomNumFmt != nil {
		code := strings.ToLower(formatLiterals.ReplaceAllString(*style.CustomNumFmt, ""))
		s.showsDate[id] = strings.ContainsAny(code, "dy") || strings.Contains(code, "mmm")
	}
	return s.showsDate[id], nil
}

var (
	// dateFormats are the built-in formats that show a day. A time alone stays a fraction of a day.
	dateFormats = []int{14, 15, 16, 17, 22, 27, 28, 29, 30, 31, 36, 50, 51, 54, 57, 58, 71, 72, 73, 74, 77, 81}
	// formatLiterals matches what a format prints as it stands, and its colours and conditions.
	formatLiterals = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]`)
)

var spelledWithoutMark = regexp.MustCompile(`^-?\d+e-\d+$`)

// withoutMark writes 1.5 as 15e-1. Only numbers that were typed as text then have a decimal mark to detect.
func withoutMark(number float64) string {
	plain := strconv.FormatFloat(number, 'f', -1, 64)
	whole, fraction, ok := strings.Cut(strings.TrimPrefix(plain, "-"), ".")
	if !ok {
		return plain
	}
	sign := plain[:strings.Index(plain, whole)]
	return sign + strings.TrimLeft(whole+fraction, "0") + "e-" + strconv.Itoa(len(fraction))
}

// lineBreak stands for one inside a cell, so that a line's number is that of its row. XML cannot hold it.
const lineBreak = "\v"

var quoter = strings.NewReplacer(`"`, `""`, "\r\n", lineBreak, "\n", lineBreak, "\r", lineBreak)

func (s *sheetReader) text(value string) string {
	if value = strings.TrimSpace(value); value != "" && s.quoted[value] == "" {
		s.quoted[value] = `"` + quoter.Replace(value) + `"`
	}
	return s.quoted[value]
}

// checkSize catches what the archive's sizes hide: one long text in many cells, or a stray cell far to the right.
func checkSize(rows [][]string, width int) error {
	cells, size := 0, 0
	for _, row := range rows {
		if len(row) > 0 {
			cells += width
		}
		for _, cell := range row {
			size += len(cell)
		}
	}
	if size > maxWorkbookBytes {
		return errWorkbookTooLarge
	}
	if cells > maxSheetCells {
		return errTooManyCells
	}
	return nil
}

// extent gives the first column that has a value, and the one after the last.
func extent(rows [][]string) (left, right int) {
	left = math.MaxInt
	for _, row := range rows {
		for j, cell := range row {
			if cell != "" {
				left, right = min(left, j), max(right, j+1)
			}
		}
	}
	return min(left, right), right
}

func asCSV(rows [][]string, left, right int) *bytes.Buffer {
	var text bytes.Buffer
	for _, row := range rows {
		for j := left; j < right && len(row) > 0; j++ {
			if j > left {
				text.WriteByte(';')
			}
			if j < len(row) {
				text.WriteString(row[j])
			}
		}
		text.WriteByte('\n')
	}
	return &text
}
