package mesh

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/peer"
)

// meter watches a connection from below gRPC, which shows a message only once it is whole.
// It poses as the remote address, because that is all of a connection that gRPC hands to a call.
type meter struct {
	net.Addr
	relayed   bool
	bytesRead atomic.Int64
	closed    chan struct{}
	closeOnce sync.Once
}

// meterOf returns the meter of a call. For a connection that is no socket, it shows nothing.
func meterOf(call context.Context) *meter {
	if remote, ok := peer.FromContext(call); ok {
		if m, ok := remote.Addr.(*meter); ok {
			return m
		}
	}
	return new(meter)
}

// Metered returns a listener whose calls can have an Inflow.
func Metered(listener net.Listener) net.Listener { return meteredListener{listener} }

type meteredListener struct{ net.Listener }

func (l meteredListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return newSocket(conn), nil
}

// Inflow tells whether a long message is arriving on a call.
type Inflow struct {
	meter    *meter
	messages atomic.Int64

	bytesSeen, messagesSeen int64
	seenAt                  time.Time
}

// NewInflow takes the context of a call that has been accepted.
func NewInflow(call context.Context) *Inflow {
	m := meterOf(call)
	return &Inflow{meter: m, bytesSeen: m.bytesRead.Load(), seenAt: time.Now()}
}

// Received is to be called after each whole message, from any goroutine.
func (f *Inflow) Received() { f.messages.Add(1) }

// Look returns how many bytes came since the last look, and whether they were all part of a message that is still arriving.
func (f *Inflow) Look() (bytes int64, arriving bool) {
	// Keepalive pings and their answers stay below this.
	const idleBytes, idleBytesPerSecond = 80, 16
	read, messages, now := f.meter.bytesRead.Load(), f.messages.Load(), time.Now()
	bytes = read - f.bytesSeen
	arriving = messages == f.messagesSeen && float64(bytes) > idleBytes+idleBytesPerSecond*now.Sub(f.seenAt).Seconds()
	f.bytesSeen, f.messagesSeen, f.seenAt = read, messages, now
	return bytes, arriving
}
