package table

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/data/literal"
)

// The binary form of a table is a series of frames, each a 32-bit length and
// that many bytes: the head as JSON, batches of rows, and an empty frame.
// A batch holds its numbers of rows, cells and texts, then the texts, then
// each row's line, length, cells, indices and leading zeros.
const (
	wireMagic     = "peeropt table 1\n"
	batchBytes    = 256 << 10
	maxFrameBytes = 1 << 30
)

var (
	wireOrder  = binary.LittleEndian
	errDamaged = errors.New("the data is damaged")
)

// Fingerprint is a hash of the column names and the rows. It does not depend
// on the file's name, encoding or layout. Checkpoints hold it, so it
// stays as the first release computed it.
func (t *Table) Fingerprint() string {
	t = t.AsFirstRelease()
	hash := sha256.New()
	fmt.Fprintf(hash, "%t %q\n", t.Sparse, t.Names)
	// A hash never fails to write.
	_ = t.batches(false, func(batch []byte) error {
		_, err := hash.Write(batch)
		return err
	})
	return hex.EncodeToString(hash.Sum(nil))
}

// WriteTo writes the table for Receive.
func (t *Table) WriteTo(w io.Writer) (int64, error) {
	var written int64
	write := func(data []byte) error {
		n, err := w.Write(data)
		written += int64(n)
		return err
	}
	head, err := json.Marshal(t.Head)
	if err == nil {
		err = write(appendSized([]byte(wireMagic), head))
	}
	if err == nil {
		err = t.batches(true, write)
	}
	if err == nil {
		err = write(make([]byte, 4))
	}
	return written, err
}

func appendSized[T string | []byte](dst []byte, data T) []byte {
	return append(wireOrder.AppendUint32(dst, uint32(len(data))), data...)
}

// batches emits frames of rows. Texts are numbered afresh in each, so a shard
// carries only its own. Lines and leading zeros are sent only if whole.
func (t *Table) batches(whole bool, emit func([]byte) error) error {
	var frame, texts, body []byte
	for i := 0; i < t.Len(); {
		ids, first, cells := map[string]int{}, i, 0
		texts, body = texts[:0], body[:0]
		for ; i < t.Len() && len(body)+len(texts) < batchBytes; i++ {
			line := 0
			if whole {
				line = t.Lines[i]
			}
			body = wireOrder.AppendUint32(wireOrder.AppendUint64(body, uint64(line)), uint32(len(t.Cells[i])))
			for _, cell := range t.Cells[i] {
				if HasText(cell) {
					text := t.Texts[TextID(cell)]
					if _, ok := ids[text]; !ok {
						ids[text], texts = len(ids), appendSized(texts, text)
					}
					cell = pointedAt(cell, ids[text])
				}
				body = wireOrder.AppendUint64(body, math.Float64bits(cell))
			}
			if cells += len(t.Cells[i]); t.Sparse {
				for _, index := range t.Index[i] {
					body = wireOrder.AppendUint32(body, uint32(index))
				}
			}
			if whole && i < len(t.zeros) {
				body = appendSized(body, t.zeros[i])
			} else if whole {
				body = appendSized(body, "")
			}
		}
		frame = frame[:0]
		for _, n := range []int{12 + len(texts) + len(body), i - first, cells, len(ids)} {
			frame = wireOrder.AppendUint32(frame, uint32(n))
		}
		frame = append(append(frame, texts...), body...)
		if err := emit(frame); err != nil {
			return err
		}
	}
	return nil
}

// Receive reads what WriteTo wrote, and not a byte more.
func Receive(r io.Reader) (*Table, error) {
	t, err := readFrames(r)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	if err != nil {
		return nil, fmt.Errorf("receiving rows: %w", err)
	}
	return t, nil
}

func readFrames(r io.Reader) (*Table, error) {
	frame := make([]byte, len(wireMagic))
	if _, err := io.ReadFull(r, frame); err != nil {
		return nil, err
	}
	if string(frame) != wireMagic {
		return nil, errDamaged
	}
	frame, err := readFrame(r, frame)
	if err != nil {
		return nil, err
	}
	t := new(Table)
	if json.Unmarshal(frame, &t.Head) != nil || len(t.Names) > MaxColumns || t.Sparse && len(t.Names) != 1 {
		return nil, errDamaged
	}
	for {
		if frame, err = readFrame(r, frame); err != nil || len(frame) == 0 {
			return t, err
		}
		if !t.addBatch(&cursor{data: frame}) {
			return nil, errDamaged
		}
	}
}

// readFrame grows its buffer as bytes arrive, not by the length it is told.
func readFrame(r io.Reader, buffer []byte) ([]byte, error) {
	var length [4]byte
	if _, err := io.ReadFull(r, length[:]); err != nil {
		return nil, err
	}
	size := int(wireOrder.Uint32(length[:]))
	if size > maxFrameBytes {
		return nil, errDamaged
	}
	for buffer = buffer[:0]; len(buffer) < size; {
		have, more := len(buffer), min(size-len(buffer), 2*batchBytes)
		buffer = slices.Grow(buffer, more)[:have+more]
		if _, err := io.ReadFull(r, buffer[have:]); err != nil {
			return nil, err
		}
	}
	return buffer, nil
}

// cursor reads a frame. Past its end it yields nothing and sets short.
type cursor struct {
	data  []byte
	short bool
}

func (c *cursor) take(n int) (taken []byte) {
	if c.short = c.short || n > len(c.data); !c.short {
		taken, c.data = c.data[:n], c.data[n:]
	}
	return taken
}

func (c *cursor) count() int {
	if b := c.take(4); !c.short {
		return int(wireOrder.Uint32(b))
	}
	return 0
}

func (t *Table) addBatch(c *cursor) bool {
	rows, cells, texts := c.count(), c.count(), c.count()
	if 12*rows+8*cells+4*texts > len(c.data) {
		return false
	}
	firstText := len(t.Texts)
	for range texts {
		t.Texts = append(t.Texts, string(c.take(c.count())))
	}
	store := make([]float64, cells)
	var indices []int32
	if t.Sparse {
		indices = make([]int32, cells)
	}
	for range rows {
		line, n := c.take(8), c.count()
		raw := c.take(8 * n)
		if c.short || n == 0 || n > len(store) || !t.Sparse && n != len(t.Names) {
			return false
		}
		row := store[:n:n]
		for j := range row {
			cell := math.Float64frombits(wireOrder.Uint64(raw[8*j:]))
			if row[j] = cell; math.Abs(cell) <= literal.MaxMagnitude || bitsOf(cell) == quietNaN && (j == 0 || !t.Sparse) {
				continue
			}
			if t.Sparse || !HasText(cell) || TextID(cell) < 0 || TextID(cell) >= texts {
				return false
			}
			row[j] = pointedAt(cell, firstText+TextID(cell))
		}
		t.Cells, t.Lines, store = append(t.Cells, row), append(t.Lines, int(wireOrder.Uint64(line))), store[n:]
		if t.Sparse {
			if !c.ascending(indices[:n-1]) {
				return false
			}
			t.Index, indices = append(t.Index, indices[:n-1]), indices[n-1:]
		}
		if zeros := c.take(c.count()); len(zeros) == n {
			t.SetZeros(t.Len()-1, slices.Clone(zeros))
		} else if len(zeros) > 0 {
			return false
		}
	}
	return !c.short && len(c.data) == 0
}

// ascending reads one row's feature indices, and checks them.
func (c *cursor) ascending(into []int32) bool {
	raw, previous := c.take(4*len(into)), -1
	if c.short {
		return false
	}
	for k := range into {
		index := int(wireOrder.Uint32(raw[4*k:]))
		if index <= previous || index > design.MaxFeatures {
			return false
		}
		into[k], previous = int32(index), index
	}
	return true
}
