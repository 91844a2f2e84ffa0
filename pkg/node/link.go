package node

import (
	"errors"
	"slices"
	"time"

	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/sum"
	"github.com/peeropt/peeropt/pkg/consensus"
)

// link is this agent's end of a link.
type link struct {
	peer int
	// spare says that the link is not in the graph, but was added to repair it.
	spare       bool
	incarnation uint64
	// silent says that this end gave up waiting, and deaf that the other end did.
	silent, deaf bool
	silentSince  time.Duration
	// closed says that the peer has the verdict and has stopped.
	closed bool
	// passed is the position before which the peer has sent everything, and fresh the one after its last exchange.
	passed, fresh protocol.Position
	inbox         []protocol.Message

	// In this exchange, sends and due say that the plan has this end and the peer send, and used that it is due and live.
	sends, due, used bool
	heardAt          time.Duration
	probeAt          time.Duration
	probeGap         time.Duration
	// unanswered counts the probes since the peer was last heard.
	unanswered int
	// shaky counts down the exchanges after a lost message, during which probes go out early.
	shaky  int
	waited time.Duration
	transfers

	flow *consensus.Flow

	knows
	offers [offerKinds]offer
	waves  sum.Link[fit.Answer]
}

func (l *link) live() bool { return !l.silent && !l.deaf }

// Usable implements sum.LinkState.
func (l *link) Usable() bool { return l.live() && !l.closed }

// next returns the first message that is not before at, or nil.
func (l *link) next(at protocol.Position) *protocol.Message {
	for i := range l.inbox {
		if l.inbox[i].At >= at {
			return &l.inbox[i]
		}
	}
	return nil
}

func (l *link) pop() {
	l.inbox[0].Values.Release()
	l.inbox = slices.Delete(l.inbox, 0, 1)
}

func (n *agent) search(peer int) (int, bool) {
	return slices.BinarySearchFunc(n.links, peer, func(l *link, peer int) int { return l.peer - peer })
}

func (n *agent) connect(l *link, at int) {
	n.links = slices.Insert(n.links, at, l)
	n.sums.Connect(&l.waves, l.peer, l)
}

// addSpare adds a link outside the graph. It counts as silent until the peer is heard on it.
func (n *agent) addSpare(peer int) *link {
	at, found := n.search(peer)
	if !found {
		n.connect(&link{peer: peer, spare: true, silent: true}, at)
	}
	return n.links[at]
}

func (n *agent) Answer(m *protocol.Message) (reply protocol.Message, due bool) {
	if m.Kind != protocol.Probe {
		return reply, false
	}
	return protocol.Message{Kind: protocol.Progress, Incarnation: n.Incarnation, At: protocol.Position(n.passed.Load()), HeldUp: n.heldUp()}, true
}

func (n *agent) Deliver(from int, m *protocol.Message) {
	defer m.Values.Release()
	if err := m.Check(len(n.Run.Names)); err != nil {
		n.reject(from, err)
		return
	}
	l := n.linkFor(from, m.Kind)
	if l == nil {
		return
	}
	if l.incarnation != m.Incarnation {
		l.restart(m.Incarnation)
	}
	l.heardAt, l.unanswered = n.Transport.Now(), 0
	switch m.Kind {
	case protocol.Data:
		n.receive(l, m)
	case protocol.Probe, protocol.Progress:
		l.passed = max(l.passed, m.At)
		l.noteProgress(m)
	case protocol.Bye, protocol.Hangup:
		n.receiveFarewell(l, m)
	case protocol.Dismiss:
		n.dismissed()
	case protocol.Leave:
		n.setLink(l, true, l.deaf)
	}
}

// linkFor returns nil if the sender is not to be listened to.
func (n *agent) linkFor(from int, kind protocol.Kind) *link {
	at, found := n.search(from)
	switch {
	case found:
		return n.links[at]
	case slices.Contains(n.sums.Gone(), from):
		if kind == protocol.Data {
			n.send(from, &protocol.Message{Kind: protocol.Dismiss})
		}
		return nil
	case n.Run.CanShrink() && from != n.ID && fit.Below(len(n.Run.Names), from):
		return n.addSpare(from)
	default:
		n.reject(from, errors.New("its sender is not a neighbour"))
		return nil
	}
}

// restart forgets what an earlier process of the peer knew.
func (l *link) restart(incarnation uint64) {
	if l.incarnation != 0 {
		l.inbox, l.passed, l.fresh, l.closed = nil, 0, 0, false
		l.knows, l.offers = knows{}, [offerKinds]offer{}
		l.waves.Forget()
	}
	l.incarnation = incarnation
}

func (n *agent) receive(l *link, m *protocol.Message) {
	if n.phase >= closing && !m.Decided {
		l.waves.Relied = true // whoever is still at work needs the verdict, even on a new link
	}
	if m.At < l.fresh || n.phase >= closing {
		return
	}
	first := l.fresh == 0
	l.fresh = m.At + 1
	l.passed = max(l.passed, l.fresh)
	if l.silent && !l.spare && !first {
		n.relapses++
	}
	n.setLink(l, false, m.Deaf)
	if m.Deaf {
		return
	}
	if m.At < n.position() {
		// Only an accident makes a message late, and its news may be what ends the accident.
		n.learn(l, m)
		return
	}
	if len(l.inbox) >= n.inboxLimit() {
		l.pop()
	}
	m.Values.Retain()
	l.inbox = append(l.inbox, *m)
}

// inboxLimit exceeds how far a neighbour can get ahead without an accident. On a one-way link
// only the path back holds it.
func (n *agent) inboxLimit() int {
	if n.Run.Network.Directed() {
		return 8 + len(n.Run.Names) + n.sums.NewsRounds()
	}
	return 8
}

func (n *agent) setLink(l *link, silent, deaf bool) {
	was := l.live()
	if silent && !l.silent {
		l.silentSince = n.Transport.Now()
	}
	l.silent, l.deaf = silent, deaf
	switch {
	case was && !l.live():
		n.record(result.LinkDown, l.peer)
	case !was && l.live() && l.spare && l.silentSince == 0:
		n.record(result.LinkAdded, l.peer)
	case !was && l.live():
		n.record(result.LinkUp, l.peer)
	}
}
