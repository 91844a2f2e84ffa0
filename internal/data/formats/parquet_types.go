package formats

import (
	"encoding/hex"
	"math/big"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/peeropt/peeropt/internal/data/literal"
)

// store puts a value that is not null into a row.
type store func(row int, v parquet.Value)

// storeFor returns nil for a type that a table cannot hold.
func storeFor(t parquet.Type, into columnBuilder) store {
	var logical format.LogicalTypeValue
	if t.LogicalType() != nil {
		logical = t.LogicalType().Value
	}
	switch logical := logical.(type) {
	case *format.NullType:
		return func(int, parquet.Value) {}
	case *format.DecimalType:
		return func(row int, v parquet.Value) { into.number(row, decimal(v, logical.Scale)) }
	case *format.DateType:
		return func(row int, v parquet.Value) { into.date(row, time.Unix(0, 0).UTC().AddDate(0, 0, int(v.Int32()))) }
	case *format.TimestampType:
		return func(row int, v parquet.Value) { into.date(row, instant(v, logical.Unit)) }
	case *format.TimeType:
		return func(row int, v parquet.Value) { into.text(row, instant(v, logical.Unit).Format("15:04:05.999999999")) }
	case *format.UUIDType:
		return func(row int, v parquet.Value) { into.text(row, hex.EncodeToString(v.ByteArray())) }
	case *format.IntType:
		if !logical.IsSigned {
			return func(row int, v parquet.Value) { into.number(row, unsigned(v)) }
		}
	case nil, *format.StringType, *format.EnumType:
	default:
		return nil
	}
	return storeForPlain(t.Kind(), into)
}

func storeForPlain(kind parquet.Kind, into columnBuilder) store {
	switch kind {
	case parquet.Boolean:
		return func(row int, v parquet.Value) { into.text(row, strconv.FormatBool(v.Boolean())) }
	case parquet.Int32, parquet.Int64:
		return func(row int, v parquet.Value) { into.number(row, float64(signed(v))) }
	case parquet.Int96:
		return func(row int, v parquet.Value) { into.date(row, legacyInstant(v)) }
	case parquet.Float:
		return func(row int, v parquet.Value) { into.number(row, widened(v.Float())) }
	case parquet.Double:
		return func(row int, v parquet.Value) { into.number(row, v.Double()) }
	case parquet.ByteArray:
		return func(row int, v parquet.Value) {
			storeString(literal.Clean(string(v.ByteArray())), row, into)
		}
	}
	return nil
}

func storeString(text string, row int, into columnBuilder) {
	switch _, isDate := literal.ParseDate(text); {
	case !utf8.ValidString(text):
		into.refuse("the column holds bytes that are not UTF-8 text; convert it")
	case isDate:
		into.spelt(row, text)
	case text != "":
		into.text(row, text)
	}
}

func signed(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func unsigned(v parquet.Value) float64 {
	if v.Kind() == parquet.Int32 {
		return float64(v.Uint32())
	}
	return float64(v.Uint64())
}

// widened gives 0.1 and not 0.10000000149, as a CSV of the column would.
func widened(v float32) float64 {
	wide, _ := strconv.ParseFloat(strconv.FormatFloat(float64(v), 'e', -1, 32), 64)
	return wide
}

// decimal goes through text, so that it is rounded only once.
func decimal(v parquet.Value, scale int32) float64 {
	unscaled := new(big.Int)
	if kind := v.Kind(); kind == parquet.Int32 || kind == parquet.Int64 {
		unscaled.SetInt64(signed(v))
	} else if raw := v.ByteArray(); unscaled.SetBytes(raw).BitLen() == 8*len(raw) && len(raw) > 0 {
		unscaled.Sub(unscaled, new(big.Int).Lsh(big.NewInt(1), uint(8*len(raw)))) // two's complement
	}
	value, _ := strconv.ParseFloat(unscaled.String()+"e"+strconv.Itoa(-int(scale)), 64) // ±Inf if out of range
	return value
}

func instant(v parquet.Value, unit format.TimeUnit) time.Time {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return time.UnixMilli(signed(v)).UTC()
	case *format.MicroSeconds:
		return time.UnixMicro(signed(v)).UTC()
	}
	return time.Unix(0, signed(v)).UTC()
}

// legacyInstant reads the timestamps of Spark and Impala: nanoseconds, and then a Julian day.
func legacyInstant(v parquet.Value) time.Time {
	const julianDayOf1970 = 2440588
	words := v.Int96()
	return time.Unix(0, int64(words[1])<<32|int64(words[0])).UTC().AddDate(0, 0, int(words[2])-julianDayOf1970)
}
