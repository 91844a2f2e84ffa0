package mesh

import (
	"io"
	"net"
	"os"
	"sync"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// directIO reads and writes without telling Go's scheduler, which a call that cannot block has no need to.
// Telling it wakes a monitoring thread in every round, at the price of several context switches.
func directIO(conn net.Conn) io.ReadWriter {
	tcp, ok := conn.(*net.TCPConn)
	if !ok {
		return conn
	}
	raw, err := tcp.SyscallConn()
	if err != nil {
		return conn
	}
	// TCP's retries back off for minutes after an outage, and a new connection is quicker.
	_ = raw.Control(func(fd uintptr) {
		_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_USER_TIMEOUT, int(pingTimeout.Milliseconds()))
	})
	return &direct{reading: newTransfer("read", unix.SYS_READ, raw.Read), writing: newTransfer("write", unix.SYS_WRITE, raw.Write)}
}

type direct struct{ reading, writing *transfer }

func (d *direct) Read(p []byte) (int, error) {
	n, err := d.reading.once(p)
	if n == 0 && err == nil && len(p) > 0 {
		return 0, io.EOF
	}
	return n, err
}

func (d *direct) Write(p []byte) (written int, err error) {
	for n := 0; written < len(p) && err == nil; written += n {
		n, err = d.writing.once(p[written:])
	}
	return written, err
}

// transfer is one direction. Its arguments and results are fields, so that a call allocates nothing.
type transfer struct {
	name      string
	whenReady func(func(fd uintptr) bool) error
	try       func(fd uintptr) bool

	mu    sync.Mutex
	bytes []byte
	count uintptr
	errno syscall.Errno
}

func newTransfer(name string, trap uintptr, whenReady func(func(uintptr) bool) error) *transfer {
	t := &transfer{name: name, whenReady: whenReady}
	t.try = func(fd uintptr) bool {
		for t.errno = unix.EINTR; t.errno == unix.EINTR; {
			t.count, _, t.errno = unix.RawSyscall(trap, fd, uintptr(unsafe.Pointer(unsafe.SliceData(t.bytes))), uintptr(len(t.bytes)))
		}
		return t.errno != unix.EAGAIN
	}
	return t
}

func (t *transfer) once(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.bytes = p
	err := t.whenReady(t.try)
	if t.bytes = nil; err != nil {
		return 0, err
	}
	if t.errno != 0 {
		return 0, os.NewSyscallError(t.name, t.errno)
	}
	return int(t.count), nil
}
