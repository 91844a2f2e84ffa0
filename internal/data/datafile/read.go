// Package datafile reads users' files into tables, and saves tables.
package datafile

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/peeropt/peeropt/internal/data/table"
)

// blockBytes is how much text one goroutine parses at a time.
const blockBytes = 512 << 10

// Read loads a delimited or LIBSVM file. An empty file is a table with no rows.
func Read(path string, f Format) (*table.Table, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, InFile(path, err)
	}
	defer file.Close()
	return Parse(path, file, f)
}

// Parse is Read for a stream, which errors call name.
func Parse(name string, r io.Reader, f Format) (*table.Table, error) {
	given, err := f.parse()
	if err != nil {
		return nil, err
	}
	text, err := plainText(r, f.Encoding)
	if err != nil {
		return nil, InFile(name, err)
	}
	t := &table.Table{Head: table.Head{File: name}}
	if err := load(t, &blocks{in: text, line: 1}, given, f.SkipLines); err != nil {
		return nil, InFile(name, err)
	}
	if err := blankListed(t, given.missing); err != nil {
		return nil, InFile(name, err)
	}
	if err := refuseTotals(t); err != nil {
		return nil, InFile(name, err)
	}
	return t, nil
}

// ioError names the file once, and keeps the cause for errors.Is.
type ioError struct {
	file  string
	cause error
}

func (e *ioError) Error() string { return e.file + ": " + e.cause.Error() }
func (e *ioError) Unwrap() error { return e.cause }

// InFile adds the file's name to an error.
func InFile(name string, err error) error {
	if located, ok := errors.AsType[*table.Error](err); ok {
		located.File = name
		return located
	}
	if onPath, ok := errors.AsType[*fs.PathError](err); ok {
		err = onPath.Err
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the compressed file is cut short")
	}
	return &ioError{name, err}
}

// parser reads one kind of file.
type parser interface {
	// whole returns the length of the complete records in data.
	whole(data []byte) int
	// parse reads complete records, of which the first is on the given line.
	parse(data []byte, line int) (*table.Table, *table.Error)
}

func load(t *table.Table, in *blocks, given overrides, skipLines int) error {
	if err := in.skipLines(skipLines); err != nil {
		return err
	}
	head, err := in.head()
	if err != nil {
		return err
	}
	var hint int
	given.missing, hint = given.missing.withHint(head)
	in.discard(hint)
	head = head[hint:]
	if skip, ok := findLIBSVM(head, given); ok {
		t.Sparse, t.Names = true, []string{sparseLabel}
		if in.discard(skip); skip > 0 {
			t.Remarks |= table.SkippedTitle
		}
		return parseAll(t, in, libsvmParser{given.missing})
	}
	found, problem := findLayout(head, in.line, given)
	if problem != nil {
		return problem
	}
	t.Header, t.Names, t.Remarks = found.header, found.names, found.remarks
	in.discard(found.offset)
	return parseAll(t, in, found)
}

// parseAll parses blocks on every core and joins them in order.
func parseAll(t *table.Table, in *blocks, p parser) error {
	type part struct {
		rows *table.Table
		err  *table.Error
	}
	var (
		parts   []*part
		running sync.WaitGroup
		failed  atomic.Bool
		readErr error
	)
	buffers := make(chan []byte, runtime.GOMAXPROCS(0)+1)
	for range cap(buffers) {
		buffers <- nil
	}
	for !failed.Load() {
		line := in.line
		var data []byte
		if data, readErr = in.next(<-buffers, p.whole); len(data) == 0 {
			break
		}
		result := new(part)
		parts = append(parts, result)
		running.Go(func() {
			if result.rows, result.err = p.parse(data, line); result.err != nil {
				failed.Store(true)
			}
			buffers <- data
		})
	}
	running.Wait()
	rows := 0
	for _, part := range parts {
		if part.err != nil {
			return part.err
		}
		rows += part.rows.Len()
	}
	t.Cells, t.Lines = make([][]float64, 0, rows), make([]int, 0, rows)
	if t.Sparse {
		t.Index = make([][]int32, 0, rows)
	}
	for _, part := range parts {
		t.Extend(part.rows)
	}
	return readErr
}

// blocks cuts a stream into pieces that end with a record.
type blocks struct {
	in      io.Reader
	pending []byte // read and not yet handed out
	line    int    // of the first pending byte
	ended   bool
}

// fill reads until size bytes are pending. At the end it adds a last '\n'.
func (b *blocks) fill(size int) error {
	for !b.ended && len(b.pending) < size {
		b.pending = slices.Grow(b.pending, min(size-len(b.pending), max(8*len(b.pending), peekBytes)))
		n, err := b.in.Read(b.pending[len(b.pending):min(size, cap(b.pending))])
		b.pending = b.pending[:len(b.pending)+n]
		if b.ended = errors.Is(err, io.EOF); b.ended {
			// DOS programs end a file with Ctrl-Z.
			b.pending = append(bytes.TrimSuffix(b.pending, []byte("\x1a")), '\n')
		} else if err != nil {
			return err
		}
	}
	return nil
}

// gather reads until whole finds something complete, and returns its length.
func (b *blocks) gather(whole func([]byte) int) (int, error) {
	for size := blockBytes; ; size *= 2 {
		if err := b.fill(size); err != nil {
			return 0, err
		}
		if b.ended {
			return len(b.pending), nil
		}
		if n := whole(b.pending); n > 0 {
			return n, nil
		}
		if size >= maxLineBytes {
			return 0, table.LineError(b.line, "the line is longer than the limit of %d MiB, or a quote is never closed", maxLineBytes>>20)
		}
	}
}

// head returns the first lines without consuming them: several, if they are long.
func (b *blocks) head() ([]byte, error) {
	n, err := b.gather(func(data []byte) int {
		if bytes.Count(data, []byte("\n")) < 8 && len(data) < maxLineBytes {
			return 0
		}
		return wholeLines(data)
	})
	return b.pending[:n], err
}

func (b *blocks) discard(n int) {
	b.line += bytes.Count(b.pending[:n], []byte("\n"))
	b.pending = b.pending[n:]
}

func (b *blocks) skipLines(count int) error {
	for b.line <= count {
		n, err := b.gather(wholeLines)
		if n == 0 {
			return err
		}
		for line := range bytes.Lines(b.pending[:n]) {
			if b.line <= count {
				b.discard(len(line))
			}
		}
	}
	return nil
}

// next hands out a block, or nothing at the end, and goes on reading into spare.
func (b *blocks) next(spare []byte, whole func([]byte) int) ([]byte, error) {
	n, err := b.gather(whole)
	block := b.pending[:n]
	b.discard(n)
	if !b.ended {
		spare = slices.Grow(spare[:0], blockBytes)
	}
	b.pending = append(spare[:0], b.pending...)
	return block, err
}
