package datafile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/peeropt/peeropt/internal/data/table"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

const (
	peekBytes     = 4096
	byteOrderMark = "\ufeff"
	maxLineBytes  = 64 << 20
)

// namedEncoding returns nil where the encoding is to be detected.
func namedEncoding(name string) (encoding.Encoding, error) {
	switch strings.ToLower(name) {
	case "", "auto":
		return nil, nil
	case "cp437":
		return charmap.CodePage437, nil
	case "cp850":
		return charmap.CodePage850, nil
	case "cp932":
		name = "shift_jis"
	case "latin-1":
		name = "latin1"
	}
	found, err := htmlindex.Get(name)
	if err != nil {
		return nil, fmt.Errorf("--encoding %q is unknown: use a name such as utf-8, utf-16le, windows-1251 or shift_jis", name)
	}
	return found, nil
}

// plainText undoes compression and wide or named encodings, and makes lines
// end in '\n'. Text in an unnamed code page passes through: see decodeCell.
func plainText(r io.Reader, encodingName string) (io.Reader, error) {
	in, start, err := Unpack(r)
	if err != nil {
		return nil, err
	}
	decoding, err := namedEncoding(encodingName)
	if err != nil {
		return nil, err
	}
	if wide := wideEncoding(start); wide != nil {
		decoding = wide
	}
	if decoding != nil && !bytes.HasPrefix(start, []byte(byteOrderMark)) {
		if in, start, err = peek(decoding.NewDecoder().Reader(in)); err != nil {
			return nil, err
		}
	}
	if bytes.IndexByte(start, 0) >= 0 {
		return nil, errors.New("this is not a text file; give CSV or LIBSVM, plain or compressed with gzip or bzip2, or Parquet or xlsx")
	}
	unmarked := bytes.TrimLeft(start, byteOrderMark)
	if _, err := in.Discard(len(start) - len(unmarked)); err != nil {
		return nil, err
	}
	return &lineEnds{in: in}, nil
}

func peek(r io.Reader) (*bufio.Reader, []byte, error) {
	in := bufio.NewReaderSize(r, peekBytes)
	start, err := in.Peek(peekBytes)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return in, start, err
}

// wideEncoding recognises UTF-16 and UTF-32 by their mark, and UTF-16 also by
// where its zero bytes fall.
func wideEncoding(start []byte) encoding.Encoding {
	var zeros [2]int
	for i, c := range start {
		if c == 0 {
			zeros[i%2]++
		}
	}
	has := func(mark string) bool { return bytes.HasPrefix(start, []byte(mark)) }
	mostlyAt := func(parity int) bool { return zeros[parity] > len(start)/4 && zeros[1-parity] <= zeros[parity]/10 }
	switch {
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case has("\xff\xfe"), has("\xfe\xff"), mostlyAt(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case mostlyAt(0):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// lineEnds turns a carriage return that stands alone into '\n'.
type lineEnds struct{ in *bufio.Reader }

func (l *lineEnds) Read(p []byte) (int, error) {
	n, err := l.in.Read(p)
	for rest := p[:n]; ; {
		i := bytes.IndexByte(rest, '\r')
		if i < 0 {
			return n, err
		}
		next := rest[i+1:]
		if len(next) == 0 && err == nil {
			next, err = l.in.Peek(1)
		}
		if len(next) == 0 || next[0] != '\n' {
			rest[i] = '\n'
		}
		rest = rest[i+1:]
	}
}

// decodeCell returns a cell as normalised UTF-8. Other bytes are taken as
// Windows-1252, where accented letters stand among plain ones. A run of them
// means another script, whose code page cannot be told.
func decodeCell(raw []byte, seen *table.Remarks) (text []byte, ok bool) {
	if !utf8.Valid(raw) {
		run := 0
		for _, c := range raw {
			if run++; c < utf8.RuneSelf {
				run = 0
			}
			if run > 3 {
				return nil, false
			}
		}
		var err error
		if raw, err = charmap.Windows1252.NewDecoder().Bytes(raw); err != nil {
			return nil, false
		}
		*seen |= table.GuessedCodePage
	}
	raw = bytes.ReplaceAll(norm.NFC.Bytes(raw), []byte("\r\n"), []byte("\n"))
	return bytes.TrimSpace(raw), true
}

const unknownEncoding = "the text is not UTF-8 and its code page cannot be told; name it with --encoding, such as windows-1251"
