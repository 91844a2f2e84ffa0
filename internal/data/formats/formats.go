// Package formats reads a table in any format that --data takes, told apart by content.
// Only the commands import it, so that the Go API does without its libraries.
package formats

import (
	"bytes"
	"fmt"
	"io"
	"os"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/table"
)

// Read loads a Parquet file, an xlsx workbook, a client's data frame, or whatever [datafile.Parse] reads.
func Read(path string, f datafile.Format) (*table.Table, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, datafile.InFile(path, err)
	}
	defer file.Close()
	return parse(path, file, f)
}

func parse(name string, r io.Reader, f datafile.Format) (*table.Table, error) {
	if err := f.Validate(); err != nil {
		return nil, err
	}
	in, start, err := datafile.Unpack(r)
	if err == nil {
		err = refuseForeign(start)
	}
	if err != nil {
		return nil, datafile.InFile(name, err)
	}
	read := readerFor(start)
	if read == nil {
		return datafile.Parse(name, in, f)
	}
	t, err := read.all(name, in, f)
	if err != nil {
		return nil, datafile.InFile(name, err)
	}
	return t, nil
}

// reader decodes one format.
type reader func(name string, content []byte, f datafile.Format) (*table.Table, error)

// readerFor returns nil for text.
func readerFor(start []byte) reader {
	switch {
	// A header may start with PAR1 too, but has no control character after it.
	case len(start) > 4 && string(start[:4]) == "PAR1" && start[4] < ' ' && !bytes.ContainsAny(start[4:5], "\t\r\n"):
		return readParquet
	case bytes.HasPrefix(start, []byte("PK\x03\x04")):
		return readWorkbook
	case bytes.HasPrefix(start, []byte(frameMark)):
		return readFrame
	}
	return nil
}

// all takes the stream into memory, since it may be a pipe and these formats are read from their end.
func (read reader) all(name string, in io.Reader, f datafile.Format) (t *table.Table, err error) {
	content, err := io.ReadAll(in)
	if err != nil {
		return nil, err
	}
	defer func() {
		// Both libraries panic on some damaged files.
		if cause := recover(); cause != nil {
			t, err = nil, damaged("file", fmt.Errorf("%v", cause))
		}
	}()
	return read(name, content, f)
}

// damaged keeps the library's words at the site, as they may quote the file.
func damaged(what string, cause error) error {
	return &table.Error{Cause: fmt.Sprintf("the %s is damaged or cut short; copy or save it again", what), Aside: fmt.Sprintf(" (%.200q)", cause)}
}
