package e2e

import (
	"io"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// relay is a TCP address that outlives the processes behind it, so that no test needs a fixed port.
// While it has no target it hangs up on callers.
type relay struct {
	address string
	target  atomic.Pointer[string]
	// traffic is all that passed, in either direction.
	traffic transcript
	// stall, while it is locked, holds all traffic back.
	stall sync.RWMutex
	// bytesPerSecond, unless it is 0, limits each direction of each connection.
	bytesPerSecond atomic.Int64
	callers        sync.Map
}

func newRelay(t *testing.T) *relay {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	r := &relay{address: listener.Addr().String()}
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go r.forward(conn)
		}
	}()
	return r
}

func (r *relay) forward(caller net.Conn) {
	defer caller.Close()
	r.callers.Store(caller, nil)
	target := r.target.Load()
	if target == nil {
		return
	}
	callee, err := net.Dial("tcp", *target)
	if err != nil {
		return
	}
	defer callee.Close()
	var back sync.WaitGroup
	back.Go(func() { r.copy(caller, callee) })
	r.copy(callee, caller)
	back.Wait()
}

// cut hangs up on all callers so far.
func (r *relay) cut() {
	for caller := range r.callers.Range {
		caller.(net.Conn).Close()
	}
}

func (r *relay) copy(to, from net.Conn) {
	_, _ = io.Copy(io.MultiWriter(r, to), throttled{from, &r.bytesPerSecond})
	_ = to.(*net.TCPConn).CloseWrite()
}

type throttled struct {
	io.Reader
	bytesPerSecond *atomic.Int64
}

func (t throttled) Read(p []byte) (int, error) {
	rate := t.bytesPerSecond.Load()
	if rate == 0 {
		return t.Reader.Read(p)
	}
	n, err := t.Reader.Read(p[:min(int64(len(p)), rate/20)])
	time.Sleep(time.Duration(n) * time.Second / time.Duration(rate))
	return n, err
}

func (r *relay) Write(p []byte) (int, error) {
	r.stall.RLock()
	defer r.stall.RUnlock()
	return r.traffic.Write(p)
}

// freePort returns an address that is free on TCP and on UDP.
func freePort(t *testing.T) string {
	t.Helper()
	for {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		packets, err := net.ListenPacket("udp", listener.Addr().String())
		if listener.Close(); err == nil {
			packets.Close()
			return listener.Addr().String()
		}
	}
}

// occupy takes a dead agent's port, so that the agent has to return at another. Callers get no answer.
func occupy(t *testing.T, address string) {
	// If it is taken already, so much the better.
	if listener, err := net.Listen("tcp", address); err == nil {
		t.Cleanup(func() { listener.Close() })
	}
}
