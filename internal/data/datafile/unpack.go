package datafile

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"fmt"
	"io"
)

// Beyond freeBytes, a file may unpack to maxRatio times its size. Real tables stay far below that.
const (
	freeBytes = 64 << 20
	maxRatio  = 200
)

// Unpack undoes gzip and bzip2, and returns the first bytes too without consuming them.
func Unpack(r io.Reader) (in *bufio.Reader, start []byte, err error) {
	if in, start, err = peek(r); err != nil {
		return nil, nil, err
	}
	packed := &counter{in: in}
	var unpacked io.Reader
	switch {
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		if unpacked, err = gzip.NewReader(packed); err != nil {
			return nil, nil, err
		}
	case len(start) > 10 && string(start[:3]) == "BZh" && string(start[4:10]) == "1AY&SY":
		unpacked = bzip2.NewReader(packed)
	default:
		return in, start, nil
	}
	return peek(&bounded{counter: counter{in: unpacked}, packed: packed})
}

type counter struct {
	in    io.Reader
	bytes int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.in.Read(p)
	c.bytes += int64(n)
	return n, err
}

// bounded stops a small file from filling the memory.
type bounded struct {
	counter
	packed *counter
}

func (b *bounded) Read(p []byte) (int, error) {
	if b.bytes > freeBytes+maxRatio*b.packed.bytes {
		return 0, fmt.Errorf("the file unpacks to more than the limit of %d times its size; if you trust it, unpack it first", maxRatio)
	}
	return b.counter.Read(p)
}
