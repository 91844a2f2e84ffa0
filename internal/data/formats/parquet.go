package formats

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/table"
)

const (
	maxParquetBytes = 4 << 30
	// pandas stores an index that has no name as this column.
	pandasIndex = "__index_level_0__"
)

func readParquet(name string, content []byte, f datafile.Format) (*table.Table, error) {
	file, err := parquet.OpenFile(bytes.NewReader(content), int64(len(content)), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, damaged("Parquet file", err)
	}
	columns := slices.Clone(file.Root().Columns())
	if unpackedSize(file) > maxParquetBytes {
		return nil, fmt.Errorf("the table would unpack to more than the limit of %d GiB; save only the columns that the model needs, or fewer rows", maxParquetBytes>>30)
	}
	// As in the CSV that pandas writes, the index comes first and has no name.
	if j := slices.IndexFunc(columns, func(c *parquet.Column) bool { return c.Name() == pandasIndex }); j >= 0 {
		columns = slices.Concat(columns[j:j+1], columns[:j], columns[j+1:])
	}
	names := make([]string, len(columns))
	for j, column := range columns {
		if column.Name() != pandasIndex {
			names[j] = column.Name()
		}
	}
	rows, err := newBuilder(name, names, int(file.NumRows()))
	if err != nil {
		return nil, err
	}
	for j, column := range columns {
		if err := readColumn(file, column, rows.column(j)); err != nil {
			return nil, damaged("Parquet file", fmt.Errorf("column %q: %w", column.Name(), err))
		}
	}
	return rows.finish(f)
}

// unpackedSize is the larger of what the pages and the table take in memory, by the file's own account.
func unpackedSize(file *parquet.File) float64 {
	var pages float64
	for _, group := range file.Metadata().RowGroups {
		for _, chunk := range group.Columns {
			pages += float64(chunk.MetaData.TotalUncompressedSize)
		}
	}
	const bytesPerCell, bytesPerRow = 8, 32
	return max(pages, float64(file.NumRows())*float64(bytesPerRow+bytesPerCell*len(file.Root().Columns())))
}

func readColumn(file *parquet.File, column *parquet.Column, into columnBuilder) error {
	if !column.Leaf() || column.Repeated() {
		into.refuse("the column is nested (a list, a map or a record); flatten it")
		return nil
	}
	store := storeFor(column.Type(), into)
	if store == nil {
		into.refuse(fmt.Sprintf("the column has the type %s, which is neither numbers, dates nor text; convert it", column.Type()))
		return nil
	}
	pages := column.Pages()
	defer pages.Close()
	row, values := 0, make([]parquet.Value, 1024)
	for {
		page, err := pages.ReadPage()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		for reader := page.Values(); err == nil; {
			var n int
			if n, err = reader.ReadValues(values); int64(row+n) > file.NumRows() {
				return errors.New("it has more values than the file has rows")
			}
			for _, value := range values[:n] {
				if !value.IsNull() {
					store(row, value)
				}
				row++
			}
		}
		if parquet.Release(page); !errors.Is(err, io.EOF) {
			return err
		}
	}
	if int64(row) < file.NumRows() {
		return errors.New("it has fewer values than the file has rows")
	}
	return nil
}
