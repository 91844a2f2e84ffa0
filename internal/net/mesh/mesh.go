// Package mesh carries a node's messages: one gRPC stream for each link, found again by
// memberlist when an agent moves, and under mutual TLS if asked.
package mesh

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/peeropt/peeropt/internal/net/relay"
	"github.com/peeropt/peeropt/internal/net/wire"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// Config is an agent's place in a run.
type Config struct {
	Run         *setup.Run
	ID          int
	Incarnation uint64
	// Addresses are the agents' last known, with this agent's advertised one at ID.
	Addresses []string
	// Rejoining says that the others may not know this process's address.
	Rejoining bool
	// Relay is nil if the coordinator has none.
	Relay *relay.Client
	// Answer is node.Node.Answer.
	Answer func(*protocol.Message) (protocol.Message, bool)
	Log    *zap.Logger
}

// Delivery is a message that arrived.
type Delivery struct {
	From    int
	Message protocol.Message
}

// Mesh is a protocol.Transport. Send is for the node's goroutine alone.
type Mesh struct {
	Config
	// Inbox is bounded: while it is full, gRPC's flow control holds the neighbours back.
	Inbox chan Delivery

	endpoint *Endpoint
	epoch    time.Time
	encoder  wire.Encoder
	ctx      context.Context
	stop     context.CancelFunc
	workers  sync.WaitGroup
	gossip   *gossip

	turnedAway, undecodable atomic.Int64

	mu    sync.Mutex
	peers map[int]*link
	// known holds each agent's latest addresses, newest first. Which source is the more recent cannot be told.
	known [][]string
}

// New returns a mesh that queues what is sent until Start.
func New(endpoint *Endpoint, c Config) *Mesh {
	m := &Mesh{Config: c, Inbox: make(chan Delivery, 64), endpoint: endpoint, epoch: time.Now(), peers: map[int]*link{}}
	m.ctx, m.stop = context.WithCancel(context.Background())
	for _, address := range c.Addresses {
		m.known = append(m.known, []string{address})
	}
	m.gossip = &gossip{mesh: m, alive: map[int]int{}, moved: make(chan struct{}, 1)}
	return m
}

// Start dials the neighbours and accepts their calls.
func (m *Mesh) Start() {
	m.endpoint.mesh = m
	close(m.endpoint.joined)
	for _, peer := range m.Run.Network.Neighbours(m.ID) {
		m.link(peer)
	}
	m.workers.Go(m.gossip.run)
	m.workers.Go(m.watchTransfers)
	if m.Relay != nil {
		m.workers.Go(m.keepAnswering)
	}
}

func (m *Mesh) links() []*link {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Collect(maps.Values(m.peers))
}

// Close waits until the neighbours have taken what was sent, and stops everything. It waits only
// briefly for one that shows no sign of taking it, and for any once ctx has ended.
func (m *Mesh) Close(ctx context.Context) {
	go func() {
		for {
			select {
			case <-m.Inbox:
			case <-m.ctx.Done():
				return
			}
		}
	}()
	var flushing sync.WaitGroup
	for _, l := range m.links() {
		flushing.Go(func() { l.flush(ctx) })
	}
	flushing.Wait()
	m.Abandon()
	m.workers.Wait()
}

// Abandon breaks the links at once, so that Close has nothing to wait for.
func (m *Mesh) Abandon() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.stop()
}

// link returns the link to a peer, which is kept up from then on.
func (m *Mesh) link(peer int) *link {
	m.mu.Lock()
	defer m.mu.Unlock()
	l := m.peers[peer]
	if l == nil {
		l = newLink(m, peer)
		m.peers[peer] = l
		if m.ctx.Err() == nil {
			m.workers.Go(l.keepDialling)
			m.workers.Go(l.keepSending)
			if m.Relay != nil {
				m.workers.Go(l.keepRelaying)
			}
		}
	}
	return l
}

// Send implements protocol.Transport.
func (m *Mesh) Send(to int, message *protocol.Message) int {
	return m.send(&m.encoder, m.link(to), message)
}

// send is where --lose and --delay act.
func (m *Mesh) send(encoder *wire.Encoder, l *link, message *protocol.Message) int {
	encoded, err := encoder.Encode(message)
	if err != nil {
		m.Log.Error("a message could not be encoded", zap.Error(err))
		return 0
	}
	size, settings := encoded.Len(), &m.Run.Settings
	out := outgoing{message: encoded}
	if settings.Delay > 0 {
		out.due = time.Now().Add(time.Duration(settings.Delay))
	}
	// Probes and their answers come again, so behind a long message they must not push an exchange out of the queue.
	crowded := (message.Kind == protocol.Probe || message.Kind == protocol.Progress) && 2*len(l.queue) >= cap(l.queue)
	if crowded || settings.Lose > 0 && rand.Float64() < settings.Lose {
		encoded.Discard()
	} else {
		l.enqueue(out)
	}
	return size
}

// Now implements protocol.Transport.
func (m *Mesh) Now() time.Duration { return time.Since(m.epoch) }

// Alive implements protocol.Transport.
func (m *Mesh) Alive(agent int) bool { return m.gossip.isAlive(agent) }

// Moved notes an address at which an agent may be.
func (m *Mesh) Moved(agent int, address string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if agent < 0 || agent >= len(m.known) || agent == m.ID || address == "" || m.known[agent][0] == address {
		return
	}
	older := slices.DeleteFunc(m.known[agent], func(a string) bool { return a == address })
	m.known[agent] = slices.Insert(older[:min(len(older), 2)], 0, address)
	if l := m.peers[agent]; l != nil {
		signal(l.moved)
	}
}

// Advertise changes this agent's own address.
func (m *Mesh) Advertise(address string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.known[m.ID][0] != address {
		m.known[m.ID][0] = address
		signal(m.gossip.moved)
	}
}

// address returns the agent's newest address at try 0, and goes through the older ones after that.
func (m *Mesh) address(agent, try int) string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.known[agent][try%len(m.known[agent])]
}

// Directory returns every agent's newest address.
func (m *Mesh) Directory() []string {
	addresses := make([]string, len(m.Run.Names))
	for agent := range addresses {
		addresses[agent] = m.address(agent, 0)
	}
	return addresses
}

// Noteworthy picks the first occurrences of a fault for the log, and then ever fewer, so that a peer cannot fill the disk.
func Noteworthy(count int64) bool { return count <= 16 || count&(count-1) == 0 }

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// pause is false if ctx ends first. A signal on early, which may be nil, cuts it short.
func pause(ctx context.Context, d time.Duration, early <-chan struct{}) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-early:
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}
