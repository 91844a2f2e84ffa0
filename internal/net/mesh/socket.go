package mesh

import (
	"io"
	"math/bits"
	"net"
	"sync"
)

// A connection waits on a small buffer of its own, and borrows a large one for the rest of a long message.
// All connections then go through the same memory, which stays in the cache.
const (
	ownBuffer      = 4 << 10
	borrowedBuffer = 64 << 10
)

// socket is a TCP connection as gRPC gets it: buffered for reading, and with cheap system calls where there are any.
type socket struct {
	net.Conn
	meter       *meter
	direct      io.ReadWriter
	own, unread []byte
	borrowed    *[]byte
	// filled says that the last read left more to come.
	filled bool
}

func newSocket(conn net.Conn) *socket {
	m := &meter{Addr: conn.RemoteAddr(), relayed: conn.RemoteAddr().Network() == "pipe", closed: make(chan struct{})}
	return &socket{Conn: conn, meter: m, direct: directIO(conn), own: make([]byte, ownBuffer)}
}

func (s *socket) RemoteAddr() net.Addr { return s.meter }

func (s *socket) Close() error {
	s.meter.closeOnce.Do(func() { close(s.meter.closed) })
	return s.Conn.Close()
}

// peek returns the next byte without taking it.
func (s *socket) peek() (byte, error) {
	for len(s.unread) == 0 {
		if s.borrowed != nil {
			frames.Put(s.borrowed)
		}
		buffer := s.own
		if s.borrowed = nil; s.filled {
			s.borrowed = frames.Get(borrowedBuffer)
			buffer = *s.borrowed
		}
		n, err := s.direct.Read(buffer)
		s.meter.bytesRead.Add(int64(n))
		if s.unread, s.filled = buffer[:n], n == len(buffer); n == 0 && err != nil {
			return 0, err
		}
	}
	return s.unread[0], nil
}

func (s *socket) Read(p []byte) (int, error) {
	if len(p) == 0 {
		return 0, nil
	}
	if _, err := s.peek(); err != nil {
		return 0, err
	}
	n := copy(p, s.unread)
	s.unread = s.unread[n:]
	return n, nil
}

func (s *socket) Write(p []byte) (int, error) { return s.direct.Write(p) }

// framePool is a mem.BufferPool by powers of two. Unlike gRPC's own it does not clear what is about to be overwritten.
type framePool struct{ bySize [21]sync.Pool }

var frames framePool

func (p *framePool) Get(length int) *[]byte {
	class := bits.Len(uint(max(length, 1) - 1))
	if class >= len(p.bySize) {
		return new(make([]byte, length))
	}
	if buffer, ok := p.bySize[class].Get().(*[]byte); ok {
		*buffer = (*buffer)[:length]
		return buffer
	}
	return new(make([]byte, length, 1<<class))
}

func (p *framePool) Put(buffer *[]byte) {
	if class := bits.Len(uint(cap(*buffer))) - 1; class >= 0 && class < len(p.bySize) {
		p.bySize[class].Put(buffer)
	}
}
