package mesh

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/peeropt/peeropt/internal/net/wire"
	"github.com/peeropt/peeropt/internal/protocol"
)

// link is the queue and the streams to one peer. There is one stream, unless both ends dialled at once.
type link struct {
	mesh  *Mesh
	peer  int
	log   *zap.Logger
	queue chan outgoing
	// moved, lost and gained signal a new address, the end of a stream, and a new stream.
	moved, lost, gained chan struct{}
	// lostForRelay is lost for keepRelaying.
	lostForRelay chan struct{}
	// arrivingAt is Mesh.Arriving.
	arrivingAt atomic.Int64

	mu sync.Mutex
	// streams are oldest first. Sending keeps to the first, so that messages stay in order.
	streams []*stream
	closing bool
	// reached says that there has been a stream, and relayed how the latest came. Until then, unreached may say why not.
	reached, relayed bool
	unreached        string
}

type outgoing struct {
	// message is nil for the last entry, which asks to end the stream in good order.
	message *wire.Encoded
	due     time.Time
}

type stream struct {
	pipe interface {
		SendMsg(any) error
		RecvMsg(any) error
	}
	inflow      *Inflow
	dialled     bool
	incarnation string
	opened      time.Time
	// finish ends the stream after what was sent, and cut ends it now.
	finish, cut func()
	// ended is closed when nothing more can be read.
	ended chan struct{}
}

func (s *stream) relayed() bool { return s.inflow.meter.relayed }

func newLink(m *Mesh, peer int) *link {
	capacity := 32
	if m.Run.Network.Directed() {
		capacity += len(m.Run.Names) // nothing but the path back holds the sender
	}
	return &link{
		mesh: m, peer: peer, log: m.Log.With(zap.String("peer", m.Run.Names[peer])), queue: make(chan outgoing, capacity),
		moved: make(chan struct{}, 1), lost: make(chan struct{}, 1), gained: make(chan struct{}, 1), lostForRelay: make(chan struct{}, 1),
	}
}

// enqueue drops the oldest message of a full queue, which is the least likely to matter still.
func (l *link) enqueue(out outgoing) {
	for {
		select {
		case l.queue <- out:
			return
		default:
		}
		select {
		case old := <-l.queue:
			if old.message != nil {
				old.message.Discard()
			}
		default:
		}
	}
}

func (l *link) current() *stream {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.streams) == 0 {
		return nil
	}
	return l.streams[0]
}

func (l *link) isClosing() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.closing
}

func (l *link) keepSending() {
	ctx := l.mesh.ctx
	// A plain receive is cheaper than a select, so the end comes through the queue too.
	defer context.AfterFunc(ctx, func() { l.enqueue(outgoing{}) })()
	for {
		out := <-l.queue
		if ctx.Err() != nil {
			return
		}
		if !out.due.IsZero() && !pause(ctx, time.Until(out.due), nil) {
			return
		}
		s := l.current()
		for ; s == nil; s = l.current() {
			if !pause(ctx, time.Minute, l.gained) {
				return
			}
		}
		if out.message == nil {
			s.finish()
			return
		}
		if err := s.pipe.SendMsg(out.message); errors.Is(err, io.EOF) {
			l.forget(s) // the peer has ended it, and its last messages may still be unread
		} else if err != nil {
			l.detach(s)
		}
	}
}

// flush returns once the peer has read all that was sent, or has shown no sign of reading for a while.
func (l *link) flush(ctx context.Context) {
	l.mu.Lock()
	l.closing = true
	l.mu.Unlock()
	s := l.current()
	if s == nil {
		return
	}
	l.enqueue(outgoing{})
	// The called end shows that it has read all by ending the stream too, and the caller by hanging up.
	// The end of a called stream shows nothing: its last messages may not even have been written.
	meter, taken := s.inflow.meter, s.ended
	if !s.dialled {
		taken = meter.closed
	}
	brief := time.Second + l.mesh.Run.RoundTrip()
	wait, hurry := max(brief, 4*l.mesh.lookInterval()), ctx.Done()
	for read := meter.bytesRead.Load(); ; {
		select {
		case <-taken:
			return
		case <-l.mesh.ctx.Done():
			return
		case <-hurry:
			wait, hurry = brief, nil
			continue
		case <-time.After(wait):
		}
		before := read
		if read = meter.bytesRead.Load(); read == before || ctx.Err() != nil {
			return
		}
		// A peer that was reading may stall for a moment, but not for as long as it takes for a ping to be answered.
		wait = max(wait, min(l.mesh.Run.LinkTimeout(), pingAfter/2))
	}
}

// serve reads a stream until it ends.
func (l *link) serve(s *stream) error {
	l.attach(s)
	defer close(s.ended)
	defer l.detach(s)
	var (
		in      wire.Decoded
		encoder wire.Encoder
	)
	m := l.mesh
	for {
		if err := s.pipe.RecvMsg(&in); err != nil {
			return err
		}
		if s.inflow.Received(); in.Err != nil {
			if count := m.undecodable.Add(1); Noteworthy(count) {
				l.log.Warn("rejected a message", zap.Int64("count", count), zap.Error(in.Err))
			}
			continue
		}
		if reply, due := m.Answer(&in.Message); due {
			m.send(&encoder, l, &reply)
		}
		delivery := Delivery{l.peer, in.Message}
		select {
		case m.Inbox <- delivery: // the usual case, and cheaper alone
			continue
		default:
		}
		if in.Message.Kind == protocol.Probe {
			continue // it has been answered, and the next must be too, however long the node is busy
		}
		select {
		case m.Inbox <- delivery:
		case <-m.ctx.Done():
			return m.ctx.Err()
		}
	}
}

// attach adds a stream. An end dials only when it has none, so the others are dead unless the calls crossed.
// A direct stream also replaces a relayed one.
func (l *link) attach(s *stream) {
	s.opened, s.ended = time.Now(), make(chan struct{})
	l.mu.Lock()
	defer l.mu.Unlock()
	l.streams = append(slices.DeleteFunc(l.streams, func(old *stream) bool {
		crossed := old.dialled != s.dialled
		if old.relayed() != s.relayed() {
			crossed = s.relayed()
		}
		crossed = crossed && old.incarnation == s.incarnation && time.Since(old.opened) < dialTimeout
		if !crossed {
			old.cut()
		}
		return !crossed
	}), s)
	l.reached, l.relayed, l.unreached = true, l.streams[0].relayed(), ""
	signal(l.gained)
}

func (l *link) detach(s *stream) {
	s.cut()
	l.forget(s)
}

func (l *link) forget(s *stream) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.streams = slices.DeleteFunc(l.streams, func(other *stream) bool { return other == s })
	signal(l.lost)
	signal(l.lostForRelay)
}
