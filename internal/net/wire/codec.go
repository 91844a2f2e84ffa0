package wire

import (
	"encoding/binary"
	"errors"
	"io"
	"unsafe"

	"google.golang.org/grpc/encoding"
	grpcproto "google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/proto"

	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/protocol"
)

// MaxMessageBytes holds the ten vectors that one message can carry at the limit of four million features.
const MaxMessageBytes = 320 << 20

// valuesTag is field 1, length-delimited: packed doubles are a little-endian slice as it lies in memory.
const valuesTag = 1<<3 | 2

var littleEndian = binary.NativeEndian.Uint16([]byte{1, 0}) == 1

func bytesOf(v []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), 8*len(v))
}

// Encoded is a pb.Message in three parts. A long vector is not copied, and is shared by all links.
type Encoded struct {
	bytes  []byte
	split  int // where in bytes the values belong
	values *protocol.Vector
	// borrowed says that bytes go back to Buffers once they are written.
	borrowed bool
}

// Len is the message's size in bytes.
func (e *Encoded) Len() int {
	if e.values == nil {
		return len(e.bytes)
	}
	return len(e.bytes) + 8*len(e.values.Data)
}

// Discard frees a message that will not be sent.
func (e *Encoded) Discard() { e.values.Release() }

// Encoder is not safe for concurrent use. The zero value is ready.
type Encoder struct{ scratch pb.Message }

// Encode returns a message that is to be sent once or discarded.
func (enc *Encoder) Encode(m *protocol.Message) (*Encoded, error) {
	p, e := &enc.scratch, new(Encoded)
	messageTo(p, m)
	defer p.Reset()
	var values []byte
	if m.Values != nil && littleEndian {
		values = bytesOf(m.Values.Data)
	} else if m.Values != nil {
		p.Values = m.Values.Data
	}
	const room = 96 // for the fields that every message has
	shared := !mem.IsBelowBufferPoolingThreshold(len(values))
	news := 0
	if p.Wave != nil || p.Report != nil {
		news = proto.Size(p)
	}
	switch {
	case shared:
		e.bytes = make([]byte, 0, room)
	case !mem.IsBelowBufferPoolingThreshold(news):
		e.bytes, e.borrowed = (*Buffers.Get(room + len(values) + news))[:0], true
	default:
		e.bytes = make([]byte, 0, room+len(values))
	}
	if values != nil {
		e.bytes = binary.AppendUvarint(append(e.bytes, valuesTag), uint64(len(values)))
	}
	if shared {
		e.split, e.values = len(e.bytes), m.Values
		e.values.Retain()
	} else {
		e.bytes = append(e.bytes, values...)
	}
	var err error
	e.bytes, err = proto.MarshalOptions{}.MarshalAppend(e.bytes, p)
	return e, err
}

// loan lends a vector to gRPC, as a pool that gets it back once it has been written.
type loan struct{ vector *protocol.Vector }

func (loan) Get(length int) *[]byte { return new(make([]byte, length)) }

func (l loan) Put(*[]byte) { l.vector.Release() }

// Decoded receives one message after another.
type Decoded struct {
	Message protocol.Message
	// Err says why the last one is not a message. That is no reason to end the stream.
	Err error

	scratch pb.Message
	reader  mem.Reader
}

func (d *Decoded) decode(data mem.BufferSlice) error {
	d.reader.Reset(data)
	defer d.reader.Close()
	var values *protocol.Vector
	if littleEndian && len(data) > 0 && data[0].Len() > 0 && data[0].ReadOnlyData()[0] == valuesTag {
		_, _ = d.reader.ReadByte()
		length, err := binary.ReadUvarint(&d.reader)
		if err != nil || length%8 != 0 || length > uint64(d.reader.Remaining()) {
			return errors.New("its vectors are cut short")
		}
		values = protocol.NewVector(int(length / 8))
		if _, err := io.ReadFull(&d.reader, bytesOf(values.Data)); err != nil {
			return err
		}
	}
	rest := Buffers.Get(d.reader.Remaining())
	defer Buffers.Put(rest)
	if _, err := io.ReadFull(&d.reader, *rest); err != nil {
		return err
	}
	defer d.scratch.Reset()
	if err := proto.Unmarshal(*rest, &d.scratch); err != nil {
		return err
	}
	// Another encoder may put the field anywhere, or in several pieces.
	if more := d.scratch.Values; len(more) > 0 {
		if values == nil {
			values = protocol.NewVector(0)
		}
		values.Data = append(values.Data, more...)
	}
	var err error
	d.Message, err = messageFrom(&d.scratch)
	d.Message.Values = values
	return err
}

// Codec is gRPC's protobuf codec, extended by Encoded and Decoded.
func Codec() encoding.CodecV2 { return codec{encoding.GetCodecV2(grpcproto.Name)} }

type codec struct{ encoding.CodecV2 }

func (c codec) Marshal(v any) (mem.BufferSlice, error) {
	e, ok := v.(*Encoded)
	switch {
	case !ok:
		return c.CodecV2.Marshal(v)
	case e.borrowed:
		return mem.BufferSlice{mem.NewBuffer(&e.bytes, Buffers)}, nil
	case e.values == nil:
		return mem.BufferSlice{mem.SliceBuffer(e.bytes)}, nil
	}
	values := bytesOf(e.values.Data)
	return mem.BufferSlice{mem.SliceBuffer(e.bytes[:e.split]), mem.NewBuffer(&values, loan{e.values}), mem.SliceBuffer(e.bytes[e.split:])}, nil
}

func (c codec) Unmarshal(data mem.BufferSlice, v any) error {
	d, ok := v.(*Decoded)
	if !ok {
		return c.CodecV2.Unmarshal(data, v)
	}
	d.Err = d.decode(data)
	return nil
}
