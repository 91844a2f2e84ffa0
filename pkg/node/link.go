package node

import (
	"errors"
	"slices"
	"time"

	"github.com/peeropt/peeropt/internal/run/result"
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
	passed, fresh Position
	inbox         []Message

	// due says that the plan has the peer send in this exchange, and used that the link was live when it began.
	due, used bool
	heardAt   time.Duration
	probeAt   time.Duration
	probeGap  time.Duration
	// unanswered counts the probes since the peer was last heard.
	unanswered int
	// shaky counts down the exchanges after a lost message, during which probes go out early.
	shaky  int
	waited time.Duration
	transfers

	flow *consensus.Flow

	// header is the peer's latest, from the exchange at headerAt.
	header   Header
	headerAt Position
	offers   [offerKinds]offer
	report   *Report
	// relied says that the link served this agent's last evaluation, so the verdict may have no other way.
	relied bool
}

func (l *link) live() bool { return !l.silent && !l.deaf }

// next returns the first message that is not before at, or nil.
func (l *link) next(at Position) *Message {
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

func (n *Node) search(peer int) (int, bool) {
	return slices.BinarySearchFunc(n.links, peer, func(l *link, peer int) int { return l.peer - peer })
}

// addSpare adds a link outside the graph. It counts as silent until the peer is heard on it.
func (n *Node) addSpare(peer int) *link {
	at, found := n.search(peer)
	if !found {
		n.links = slices.Insert(n.links, at, &link{peer: peer, spare: true, silent: true})
	}
	return n.links[at]
}

// Answer returns the reply that a Probe is due at once, however busy the node is. The probe is still to be delivered.
func (n *Node) Answer(m *Message) (reply Message, due bool) {
	if m.Kind != Probe {
		return reply, false
	}
	return Message{Kind: Progress, Incarnation: n.Incarnation, At: Position(n.passed.Load()), HeldUp: n.heldUp()}, true
}

// Deliver hands over a message and one reference to its Values.
func (n *Node) Deliver(from int, m *Message) {
	defer m.Values.Release()
	if err := m.check(len(n.Run.Names)); err != nil {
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
	case Data:
		n.receive(l, m)
	case Probe, Progress:
		l.passed = max(l.passed, m.At)
		l.noteProgress(m)
	case Bye, Hangup:
		n.receiveFarewell(l, m)
	case Dismiss:
		n.dismissed()
	case Leave:
		n.setLink(l, true, l.deaf)
	}
}

// linkFor returns nil if the sender is not to be listened to.
func (n *Node) linkFor(from int, kind Kind) *link {
	at, found := n.search(from)
	switch {
	case found:
		return n.links[at]
	case slices.Contains(n.gone, from):
		if kind == Data {
			n.send(from, &Message{Kind: Dismiss})
		}
		return nil
	case n.Run.CanShrink() && from != n.ID && below(len(n.Run.Names), from):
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
		l.header, l.headerAt, l.offers = Header{}, 0, [offerKinds]offer{}
	}
	l.incarnation = incarnation
}

func (n *Node) receive(l *link, m *Message) {
	if n.phase >= closing && !m.Decided {
		l.relied = true // whoever is still at work needs the verdict, even on a new link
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
func (n *Node) inboxLimit() int {
	if n.Run.Network.Directed() {
		return 8 + len(n.Run.Names)
	}
	return 8
}

func (n *Node) setLink(l *link, silent, deaf bool) {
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
