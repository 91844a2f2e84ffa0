package e2e

import (
	"io"
	"net"
	"sync"
	"sync/atomic"
	"testing"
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

func (r *relay) copy(to, from net.Conn) {
	_, _ = io.Copy(io.MultiWriter(r, to), from)
	_ = to.(*net.TCPConn).CloseWrite()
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
