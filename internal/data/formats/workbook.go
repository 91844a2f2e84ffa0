package formats

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

const (
	maxWorkbookBytes = 1 << 30
	maxSheetCells    = 5_000_000 // excelize takes about a kilobyte for each
	saveSmaller      = "save the table as CSV, or by itself in a new workbook"
)

var (
	errWorkbookTooLarge = fmt.Errorf("the workbook would unpack to more than the limit of %d GiB; %s", maxWorkbookBytes>>30, saveSmaller)
	errTooManyCells     = fmt.Errorf("a sheet spans more than the limit of %d million cells; %s", maxSheetCells/1_000_000, saveSmaller)
)

func readWorkbook(name string, content []byte, f datafile.Format) (*table.Table, error) {
	book, err := openWorkbook(content)
	if err != nil {
		return nil, err
	}
	defer book.Close()
	sheet, err := chooseSheet(book, f.Sheet)
	if err != nil {
		return nil, err
	}
	return readSheet(name, book, sheet, f)
}

func openWorkbook(content []byte) (*excelize.File, error) {
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return nil, damaged("workbook or zip archive", err)
	}
	if err := refuseOtherArchive(archive); err != nil {
		return nil, err
	}
	// The zip reader fails on a part that is longer than it says here.
	var size float64
	for _, part := range archive.File {
		size += float64(part.UncompressedSize64)
	}
	if size > maxWorkbookBytes {
		return nil, errWorkbookTooLarge
	}
	// With equal limits, excelize never spills rows into a temporary file.
	book, err := excelize.OpenReader(bytes.NewReader(content), excelize.Options{UnzipSizeLimit: maxWorkbookBytes, UnzipXMLSizeLimit: maxWorkbookBytes})
	if err != nil {
		return nil, damaged("workbook", err)
	}
	for name, part := range book.Pkg.Range {
		if path.Base(path.Dir(name.(string))) == "worksheets" && paddedCells(part.([]byte)) > maxSheetCells {
			return nil, errTooManyCells
		}
	}
	return book, nil
}

// paddedCells counts the cells that excelize would allocate, since it fills each row up to its last cell.
func paddedCells(sheetXML []byte) (cells int) {
	for row := range bytes.SplitSeq(sheetXML, []byte("row>")) {
		if at := bytes.LastIndex(row, []byte(` r="`)); at >= 0 {
			cell, _, _ := bytes.Cut(row[at+len(` r="`):], []byte(`"`))
			if column, _, err := excelize.CellNameToCoordinates(string(cell)); err == nil {
				cells += column
			}
		}
	}
	return cells
}

// chooseSheet takes the sheet that is named or numbered, or else the only one with a table.
func chooseSheet(book *excelize.File, wanted string) (string, error) {
	sheets := book.GetSheetList()
	if len(sheets) == 0 {
		return "", damaged("workbook", errors.New("it has no sheet"))
	}
	if wanted != "" {
		alike := func(sheet string) bool { return strings.EqualFold(literal.Clean(sheet), literal.Clean(wanted)) }
		if k := slices.IndexFunc(sheets, alike); k >= 0 {
			return sheets[k], nil
		}
		if n, err := strconv.Atoi(wanted); err == nil && n >= 1 && n <= len(sheets) {
			return sheets[n-1], nil
		}
		return "", listingSheets(fmt.Sprintf("--sheet names %q, but the workbook has no such sheet", wanted), sheets)
	}
	var likeliest []string
	highest := 0
	for _, sheet := range sheets {
		if rank := rankSheet(book, sheet); rank > highest {
			likeliest, highest = []string{sheet}, rank
		} else if rank == highest {
			likeliest = append(likeliest, sheet)
		}
	}
	if len(likeliest) > 1 && highest > 0 {
		return "", listingSheets("several sheets hold tables; choose one with --sheet", likeliest)
	}
	return likeliest[0], nil
}

// rankSheet puts a table above a hidden one, that above notes in a single column, and those above nothing.
func rankSheet(book *excelize.File, sheet string) int {
	const nothing, notes, hiddenTable, visibleTable = 0, 1, 2, 3
	rows, err := book.Rows(sheet)
	if err != nil {
		return nothing
	}
	defer rows.Close()
	rank, wideRows := nothing, 0
	for wideRows < 2 && rows.Next() {
		cells, _ := rows.Columns(stored) // readSheet reports damage
		filled := len(slices.DeleteFunc(cells, func(cell string) bool { return cell == "" }))
		if filled > 0 {
			rank = notes
		}
		if filled > 1 {
			wideRows++
		}
	}
	if wideRows < 2 {
		return rank
	}
	if visible, _ := book.GetSheetVisible(sheet); !visible {
		return hiddenTable
	}
	return visibleTable
}

// listingSheets keeps the names in the part of the message that stays at the site.
func listingSheets(cause string, sheets []string) error {
	quoted := make([]string, len(sheets))
	for k, sheet := range sheets {
		quoted[k] = strconv.Quote(sheet)
	}
	return &table.Error{Cause: cause, Aside: "; the sheets are " + strings.Join(quoted, ", ")}
}
