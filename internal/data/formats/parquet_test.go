package formats

import (
	"bytes"
	"encoding/binary"
	"math"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/test/expect"
)

func parquetOf[T any](rows []T, options ...parquet.WriterOption) []byte {
	var file bytes.Buffer
	if err := parquet.Write(&file, rows, options...); err != nil {
		panic(err)
	}
	return file.Bytes()
}

func TestParquetTypes(t *testing.T) {
	type row struct {
		Double   *float64         `parquet:"double"`
		Float    float32          `parquet:"float"`
		Unsigned uint32           `parquet:"unsigned"`
		Cents    int64            `parquet:"cents,decimal(2:18)"`
		Wide     [3]byte          `parquet:"wide,decimal(3:6)"`
		Flag     bool             `parquet:"flag"`
		Code     *string          `parquet:"code,dict"`
		Day      int32            `parquet:"day,date"`
		At       int64            `parquet:"at,timestamp(microsecond)"`
		Spark    deprecated.Int96 `parquet:"spark"`
		Index    int64            `parquet:"__index_level_0__"`
	}
	rows := []row{
		{new(0.30000000000000004), 0.1, 4e9, -1234, [3]byte{0xff, 0xfe, 0x0c}, true, new("NA"), 19782, 1_500_000, deprecated.Int96{1e9, 0, 2440589}, 7},
		{nil, float32(math.NaN()), 0, 5, [3]byte{0, 1, 0}, false, nil, -1, 0, deprecated.Int96{0, 0, 2440588}, 8},
		{new(math.Inf(1)), -999, 1, 0, [3]byte{}, false, new("042"), 0, -86400e6, deprecated.Int96{0, 0, 2440587}, 9},
	}
	for _, options := range [][]parquet.WriterOption{
		{parquet.Compression(&parquet.Zstd), parquet.MaxRowsPerRowGroup(2)},
		{parquet.Compression(&parquet.Snappy), parquet.DataPageVersion(1)},
	} {
		wantRows(t, expect.Must(parseBytes(parquetOf(rows, options...), datafile.Format{MissingValues: []string{"-999"}})),
			`|double|float|unsigned|cents|wide|flag|code|day|at|spark`,
			`7|0.30000000000000004|0.1|4000000000|-12.34|-0.5|"true"|"NA"|"2024-02-29"|"1970-01-01 00:00:01.5"|"1970-01-02 00:00:01"`,
			`8|-|-|0|0.05|0.256|"false"|-|"1969-12-31"|"1970-01-01"|"1970-01-01"`,
			`9|"+Inf"|-|1|0|0|"false"|"042"|"1970-01-01"|"1969-12-31"|"1969-12-31"`)
	}
}

func TestParquetMarksWhatNoModelCanUse(t *testing.T) {
	type row struct {
		List   []int32 `parquet:"list,list"`
		Bare   []int32
		Record struct{ A, B int32 }
		Blob   []byte
		X      int32
	}
	got := expect.Must(parseBytes(parquetOf([]row{{List: []int32{1, 2}, Bare: []int32{3, 4}, Blob: []byte{0xff}, X: 5}}), datafile.Format{}))
	wantRows(t, got, "list|Bare|Record|Blob|X", "-|-|-|-|5")
	for j, word := range []string{"nested", "nested", "nested", "UTF-8"} {
		if !strings.Contains(got.Unusable[j], word) {
			t.Errorf("column %d is refused with %q", j, got.Unusable[j])
		}
	}
}

func TestParquetThatMisstatesItsRows(t *testing.T) {
	content := parquetOf([]struct{ X int32 }{{1}, {2}, {3}})
	for rows, word := range map[int64]string{1 << 40: "limit of 4 GiB", 4: "damaged", 2: "damaged", -1: "damaged"} {
		meta := expect.Must(parquet.OpenFile(bytes.NewReader(content), int64(len(content)))).Metadata()
		meta.NumRows, meta.RowGroups[0].NumRows = rows, rows
		footer := expect.Must(thrift.Marshal(new(thrift.CompactProtocol), meta))
		changed := binary.LittleEndian.AppendUint32(append(bytes.Clone(content), footer...), uint32(len(footer)))
		wantRefusal(t, append(changed, "PAR1"...), datafile.Format{}, word)
	}
	wantRefusal(t, content[:len(content)-9], datafile.Format{}, "Parquet file is damaged or cut short")
}

func TestAPandasIndexComesFirst(t *testing.T) {
	rows := []struct{ X, Y, ID int32 }{{1, 2, 3}}
	for index, want := range map[string][]string{`"ID"`: {"ID|X|Y", "3|1|2"}, `{"kind": "range"}`: {"X|Y|ID", "1|2|3"}} {
		content := parquetOf(rows, parquet.KeyValueMetadata("pandas", `{"index_columns": [`+index+`]}`))
		wantRows(t, expect.Must(parseBytes(content, datafile.Format{})), want...)
	}
}
