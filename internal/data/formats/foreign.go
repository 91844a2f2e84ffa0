package formats

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
)

const saveAsXlsx = "open it in Excel or LibreOffice and save it as xlsx"

func inR(read string) string {
	return fmt.Sprintf(`convert it in R with write.csv(%s, "data.csv", row.names = FALSE)`, read)
}

// foreignFormats are known by how their files begin.
var foreignFormats = []struct {
	name, advice string
	starts       []string
}{
	{"an xls workbook, or one with a password", saveAsXlsx + ", without a password", []string{"\xd0\xcf\x11\xe0", "\x09\x00\x04\x00", "\x09\x02\x06\x00", "\x09\x04\x06\x00"}},
	{"an SPSS file", inR(`haven::as_factor(haven::read_sav("FILE"))`), []string{"$FL2", "$FL3"}},
	{"a Stata file", inR(`haven::as_factor(haven::read_dta("FILE"))`), stataStarts()},
	{"a SAS file", inR(`haven::read_sas("FILE")`), []string{strings.Repeat("\x00", 12) + "\xc2\xea\x81\x60"}},
	{"a SAS transport file", inR(`haven::read_xpt("FILE")`), []string{"HEADER RECORD*******LIB"}},
	{"an RDS file", inR(`readRDS("FILE")`), []string{"X\n\x00\x00\x00"}},
	{"an RData file", inR(`get(load("FILE"))`), []string{"RDX2\n", "RDX3\n"}},
	{"an Arrow or Feather file", `convert it in Python with pandas.read_feather("FILE").to_parquet("data.parquet")`, []string{"ARROW1\x00", "FEA1\x00"}},
	{"an encrypted Parquet file", "save it again without encryption", []string{"PARE\x15", "PARE\x00"}},
}

// stataStarts has the tag of Stata 13 and later, and before that a version, a byte order and the number 1.
func stataStarts() []string {
	starts := []string{"<stata_dta>"}
	for version := byte(104); version <= 115; version++ {
		starts = append(starts, string([]byte{version, 1, 1}), string([]byte{version, 2, 1}))
	}
	return starts
}

// refuseForeign returns nil unless the file is of a format that we know and do not read.
func refuseForeign(start []byte) error {
	for _, format := range foreignFormats {
		if slices.ContainsFunc(format.starts, func(s string) bool { return bytes.HasPrefix(start, []byte(s)) }) {
			return notRead(format.name, format.advice)
		}
	}
	return nil
}

// refuseOtherArchive returns nil for an xlsx workbook.
func refuseOtherArchive(archive *zip.Reader) error {
	has := func(name string) bool {
		return slices.ContainsFunc(archive.File, func(part *zip.File) bool { return strings.EqualFold(part.Name, name) })
	}
	switch {
	case has("xl/workbook.bin"):
		return notRead("an xlsb workbook", saveAsXlsx)
	case has("content.xml") && has("mimetype"):
		return notRead("an OpenDocument file", saveAsXlsx)
	case !has("[Content_Types].xml") || has("word/document.xml") || has("ppt/presentation.xml"):
		return errors.New("this is a zip archive, but not an xlsx workbook; if it holds a table's file, unpack it and give that")
	}
	return nil
}

func notRead(format, advice string) error {
	return fmt.Errorf("this is %s, which peeropt does not read; %s", format, advice)
}
