package wire

import (
	"math"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/result"
)

// filled returns a value in which each field differs from zero and from the others, whatever fields are added later.
func filled[T any]() *T {
	value, count := new(T), 0
	var fill func(reflect.Value)
	fill = func(v reflect.Value) {
		count++
		switch {
		case !v.CanSet():
		case v.Type() == reflect.TypeFor[columns.Summary]():
			v.Set(reflect.ValueOf(columns.Summary{Rows: count}))
		case v.Type() == reflect.TypeFor[*protocol.Vector]():
			v.Set(reflect.ValueOf(vector(3)))
		case v.Kind() == reflect.Pointer:
			v.Set(reflect.New(v.Type().Elem()))
			fill(v.Elem())
		case v.Kind() == reflect.Struct:
			for i := range v.NumField() {
				if v.Type().Field(i).Tag.Get("wire") != "-" {
					fill(v.Field(i))
				}
			}
		case v.Kind() == reflect.Slice:
			v.Set(reflect.MakeSlice(v.Type(), 2, 2))
			fill(v.Index(0))
			fill(v.Index(1))
		case v.Type() == reflect.TypeFor[map[string]string]():
			v.Set(reflect.ValueOf(map[string]string{"key": strconv.Itoa(count)}))
		case v.Kind() == reflect.String:
			v.SetString(strconv.Itoa(count))
		case v.Kind() == reflect.Bool:
			v.SetBool(true)
		default:
			v.Set(reflect.ValueOf(count).Convert(v.Type()))
		}
	}
	fill(reflect.ValueOf(value).Elem())
	return value
}

func vector(length int) *protocol.Vector {
	v := protocol.NewVector(length)
	for i := range v.Data {
		v.Data[i] = math.Sin(float64(i + 1))
	}
	return v
}

func marshal(t testing.TB, m *protocol.Message) mem.BufferSlice {
	t.Helper()
	encoded, err := new(Encoder).Encode(m)
	if err != nil {
		t.Fatal(err)
	}
	data, err := Codec().Marshal(encoded)
	if err != nil || data.Len() != encoded.Len() {
		t.Fatalf("%d bytes, counted as %d: %v", data.Len(), encoded.Len(), err)
	}
	return data
}

// decode gives the codec its input in pieces, as gRPC does.
func decode(t testing.TB, d *Decoded, data []byte, piece int) error {
	t.Helper()
	var pieces mem.BufferSlice
	for chunk := range slices.Chunk(data, piece) {
		pieces = append(pieces, mem.SliceBuffer(chunk))
	}
	if err := Codec().Unmarshal(pieces, d); err != nil {
		t.Fatalf("a bad message must not end the stream: %v", err)
	}
	return d.Err
}

func wantAllSet(t *testing.T, m protoreflect.Message) {
	t.Helper()
	fields := m.Descriptor().Fields()
	for i := range fields.Len() {
		if field := fields.Get(i); !m.Has(field) {
			t.Errorf("%s is never written", field.FullName())
		} else if field.Message() != nil && !field.IsList() {
			wantAllSet(t, m.Get(field).Message())
		}
	}
}

func TestCodecAgreesWithStockProtobuf(t *testing.T) {
	var d Decoded
	for _, length := range []int{1, 127, 128, 129, 5000, 3_000_000} {
		m := filled[protocol.Message]()
		m.Values = vector(length)
		lent := marshal(t, m)
		ours := lent.Materialize()
		lent.Free()
		var stock pb.Message
		if err := proto.Unmarshal(ours, &stock); err != nil || !slices.Equal(stock.Values, m.Values.Data) {
			t.Fatalf("protobuf reads %d of %d values: %v", len(stock.Values), length, err)
		}
		wantAllSet(t, stock.ProtoReflect())
		theirs, _ := proto.Marshal(&stock)
		for _, data := range [][]byte{ours, theirs} {
			if err := decode(t, &d, data, length/7+1); err != nil || !reflect.DeepEqual(&d.Message, m) {
				t.Fatalf("with %d values: %v\n got %+v\nwant %+v", length, err, d.Message, m)
			}
		}
	}
	if err := decode(t, &d, marshal(t, &protocol.Message{}).Materialize(), 1); err != nil || !reflect.DeepEqual(d.Message, protocol.Message{}) {
		t.Errorf("an empty message is %+v, %v", d.Message, err)
	}
}

func TestVectorIsNotReusedBeforeItIsWritten(t *testing.T) {
	m := &protocol.Message{Values: vector(5000)}
	want := slices.Clone(m.Values.Data)
	first, second := marshal(t, m), marshal(t, m)
	m.Values.Release()
	first.Free()
	for range 10 {
		clear(protocol.NewVector(len(want)).Data)
	}
	var got pb.Message
	if err := proto.Unmarshal(second.Materialize(), &got); err != nil || !slices.Equal(got.Values, want) {
		t.Errorf("the second neighbour's message was overwritten: %v", err)
	}
}

func TestFileNameThatIsNotUTF8(t *testing.T) {
	var d Decoded
	data := marshal(t, &protocol.Message{Verdict: &fit.Verdict{Message: "caf\xe9.csv"}, Report: &protocol.Report{Answer: fit.Answer{Problem: "\xff"}}})
	if err := decode(t, &d, data.Materialize(), 100); err != nil || d.Message.Verdict.Message != "caf\uFFFD.csv" {
		t.Errorf("%+v, %v", d.Message.Verdict, err)
	}
}

// The codec must accept what protobuf does, apart from bad JSON within, and read the same from it.
func FuzzDecode(f *testing.F) {
	whole := marshal(f, filled[protocol.Message]()).Materialize()
	f.Add(whole, uint8(3))
	f.Add(slices.Concat(whole, whole), uint8(200))
	f.Add(slices.Concat([]byte{2 << 3, 1}, whole), uint8(0))
	f.Add(whole[:13], uint8(1))
	f.Add([]byte{1<<3 | 1, 0, 0, 0, 0, 0, 0, 0xf0, 0x3f}, uint8(9))
	f.Add([]byte{valuesTag, 0xf8, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f}, uint8(9))
	f.Fuzz(func(t *testing.T, data []byte, piece uint8) {
		var (
			d     Decoded
			stock pb.Message
			want  protocol.Message
		)
		err, stockErr := decode(t, &d, data, int(piece)+1), proto.Unmarshal(data, &stock)
		if stockErr == nil {
			want, stockErr = messageFrom(&stock)
		}
		if (err == nil) != (stockErr == nil) {
			t.Fatalf("the codec says %v, and protobuf %v", err, stockErr)
		}
		if err != nil {
			return
		}
		var got, wanted pb.Message
		messageTo(&got, &d.Message)
		messageTo(&wanted, &want)
		if wanted.Values = stock.Values; d.Message.Values != nil {
			got.Values = d.Message.Values.Data
		}
		if !proto.Equal(&got, &wanted) {
			t.Fatalf("got %v, want %v", &got, &wanted)
		}
	})
}

const manyAgents = 1000

func TestMetricsRoundTrip(t *testing.T) {
	want := *filled[Metrics]()
	p := MetricsTo(want)
	wantAllSet(t, p.ProtoReflect())
	if got, err := MetricsFrom(p, manyAgents); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
	for _, bad := range []*pb.Metrics{
		{Status: &pb.Status{Residual: math.NaN()}},
		{Status: &pb.Status{Links: []*pb.Status_Link{{Peer: manyAgents}}}},
		{Samples: []*pb.Sample{{Disagreement: math.Inf(1)}}},
		{Events: []*pb.Event{{Peer: math.MaxUint32}}},
	} {
		if got, err := MetricsFrom(bad, manyAgents); err == nil || !reflect.DeepEqual(got, Metrics{}) {
			t.Errorf("accepted %v", bad)
		}
	}
}

func soundSchema() *columns.Schema {
	return &columns.Schema{Loss: "squares", Rows: 3, Missing: "error", Label: columns.Label{Name: "y"}, Columns: []columns.Column{{Name: "a", Mean: 2}}}
}

func TestOutcomeRoundTrip(t *testing.T) {
	want := filled[protocol.Outcome]()
	want.Schema, want.Verdict.Status, want.Verdict.Covariance = soundSchema(), result.Converged, []float64{1, 2, 3}
	wantAllSet(t, OutcomeTo(want).ProtoReflect())
	if got, err := OutcomeFrom(OutcomeTo(want), manyAgents); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
	for name, spoil := range map[string]func(*pb.Outcome){
		"no verdict":   func(p *pb.Outcome) { p.Verdict = nil },
		"a NaN":        func(p *pb.Outcome) { p.X = []float64{math.NaN()} },
		"a stranger":   func(p *pb.Outcome) { p.Verdict.Missing = []uint32{manyAgents} },
		"a bad schema": func(p *pb.Outcome) { p.Schema = []byte("{}") },
		"no answer":    func(p *pb.Outcome) { p.Verdict.X, p.Verdict.StdErrors = nil, nil },
	} {
		p := OutcomeTo(want)
		spoil(p)
		if _, err := OutcomeFrom(p, manyAgents); err == nil {
			t.Errorf("accepted an outcome with %s", name)
		}
	}
}

func TestCheckpointRoundTrip(t *testing.T) {
	want := filled[protocol.Checkpoint]()
	want.Plan.Schema = soundSchema()
	if got, err := CheckpointFrom(CheckpointTo(want), manyAgents); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
	if _, err := CheckpointFrom(CheckpointTo(want), 2); err == nil {
		t.Error("accepted the checkpoint of a larger run")
	}
	if _, err := CheckpointFrom(&pb.Checkpoint{}, 2); err == nil {
		t.Error("accepted an empty checkpoint")
	}
}
