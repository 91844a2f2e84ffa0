package formats

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"

	"github.com/parquet-go/parquet-go"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/table"
)

const (
	maxParquetBytes = 4 << 30
	// pandas stores an index that has no name as this column.
	unnamedIndex = "__index_level_0__"
)

var errParquetTooLarge = fmt.Errorf("the table would unpack to more than the limit of %d GiB; save only the columns that the model needs, or fewer rows", maxParquetBytes>>30)

func readParquet(name string, content []byte, f datafile.Format) (*table.Table, error) {
	file, err := parquet.OpenFile(bytes.NewReader(content), int64(len(content)), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, damaged("Parquet file", err)
	}
	count, size := measure(file)
	if size > maxParquetBytes {
		return nil, errParquetTooLarge
	}
	columns := indexFirst(file)
	names := make([]string, len(columns))
	for j, column := range columns {
		if column.Name() != unnamedIndex {
			names[j] = column.Name()
		}
	}
	rows, err := newBuilder(name, names, count)
	if err != nil {
		return nil, err
	}
	for j, column := range columns {
		if err := readColumn(column, rows.column(j)); errors.Is(err, errParquetTooLarge) {
			return nil, err
		} else if err != nil {
			return nil, damaged("Parquet file", fmt.Errorf("column %s: %w", column.Name(), err))
		}
	}
	return rows.finish(f)
}

// indexFirst orders the columns as in a CSV by pandas. In Parquet it puts the index last, where it would be the label.
func indexFirst(file *parquet.File) []*parquet.Column {
	var pandas struct {
		Index []any `json:"index_columns"` // names, or the description of a range
	}
	about, _ := file.Lookup("pandas")
	_ = json.Unmarshal([]byte(about), &pandas) // other writers leave none
	var index, others []*parquet.Column
	for _, column := range file.Root().Columns() {
		if column.Name() == unnamedIndex || slices.Contains(pandas.Index, any(column.Name())) {
			index = append(index, column)
		} else {
			others = append(others, column)
		}
	}
	return append(index, others...)
}

// measure gives the rows by the file's own account, and the larger of what its pages and its table take in memory.
func measure(file *parquet.File) (rows int, size float64) {
	const bytesPerCell, bytesPerRow = 8, 32
	var inPages, inTable float64
	for _, group := range file.Metadata().RowGroups {
		rows += int(group.NumRows)
		inTable += math.Abs(float64(group.NumRows)) * float64(bytesPerRow+bytesPerCell*len(file.Root().Columns()))
		for _, chunk := range group.Columns {
			inPages += float64(chunk.MetaData.TotalUncompressedSize)
		}
	}
	return rows, max(inPages, inTable)
}

func readColumn(column *parquet.Column, into columnBuilder) error {
	if !column.Leaf() || column.Repeated() {
		into.refuse("the column is nested (a list, a map or a record); flatten it")
		return nil
	}
	store := storeFor(column.Type(), into)
	if store == nil {
		into.refuse(fmt.Sprintf("the column has the type %s, which is neither numbers, dates nor text; convert it", column.Type()))
		return nil
	}
	row, textBytes := 0, 0
	for value, err := range valuesOf(column) {
		if value.Kind() == parquet.ByteArray {
			textBytes += len(value.ByteArray()) // a dictionary hides this from measure
		}
		switch {
		case err != nil:
			return err
		case textBytes > maxParquetBytes:
			return errParquetTooLarge
		case row == into.Len():
			return errors.New("it has more values than the file has rows")
		case !value.IsNull():
			store(row, value)
		}
		row++
	}
	if row < into.Len() {
		return errors.New("it has fewer values than the file has rows")
	}
	return nil
}

// valuesOf ends after any error. A value is valid only until the next.
func valuesOf(column *parquet.Column) iter.Seq2[parquet.Value, error] {
	return func(yield func(parquet.Value, error) bool) {
		pages, batch := column.Pages(), make([]parquet.Value, 1024)
		defer pages.Close()
		page, err := pages.ReadPage()
		for ; err == nil; page, err = pages.ReadPage() {
			for reader := page.Values(); err == nil; {
				var n int
				n, err = reader.ReadValues(batch)
				for _, value := range batch[:n] {
					if !yield(value, nil) {
						return
					}
				}
			}
			if parquet.Release(page); !errors.Is(err, io.EOF) {
				break
			}
		}
		if !errors.Is(err, io.EOF) {
			yield(parquet.Value{}, err)
		}
	}
}
