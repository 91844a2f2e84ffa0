package mesh

import (
	"io"
	"net"

	"github.com/peeropt/peeropt/internal/net/wire"
)

// A connection waits on a small buffer of its own, and borrows a large one for the rest of a long message.
// All connections then go through the same memory, which stays in the cache.
const (
	ownBuffer      = 4 << 10
	borrowedBuffer = 256 << 10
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
			wire.Buffers.Put(s.borrowed)
		}
		buffer := s.own
		if s.borrowed = nil; s.filled {
			s.borrowed = wire.Buffers.Get(borrowedBuffer)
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
