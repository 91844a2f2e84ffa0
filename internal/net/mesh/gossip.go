package mesh

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/memberlist"
	"go.uber.org/zap"
)

// gossipDelay spares a short run the cost of memberlist.
const gossipDelay = time.Second

// gossip learns from memberlist who is alive, and where. That is only ever a hint: --patience decides.
type gossip struct {
	mesh *Mesh
	// moved signals that this agent has a new address.
	moved chan struct{}

	mu sync.Mutex
	// alive counts each agent's processes that seem to be running.
	alive map[int]int
}

func (g *gossip) isAlive(agent int) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.alive[agent] > 0
}

func (g *gossip) run() {
	m := g.mesh
	// Gossip needs a port, and cannot pass a proxy.
	direct := m.endpoint.listens() && m.endpoint.security.Proxy == nil
	if !direct || len(m.Run.Names) == 1 || !m.Rejoining && !pause(m.ctx, gossipDelay, nil) {
		return
	}
	announced := m.address(m.ID, 0)
	list, err := memberlist.Create(g.config())
	if err != nil {
		m.Log.Warn("gossip is off, so agents that move are found only through neighbours and the coordinator", zap.Error(err))
		return
	}
	// Joining again now and then is what merges the sides of a healed partition.
	for interval := time.Second; ; interval = min(2*interval, 8*time.Second) {
		if stranger, ok := g.stranger(); ok {
			// A join cannot be cancelled, but ends with its connection.
			go func() { _, _ = list.Join([]string{m.address(stranger, rand.IntN(6))}) }()
		}
		if !pause(m.ctx, interval, g.moved) {
			break
		}
		if address := m.address(m.ID, 0); address != announced {
			announced = address
			_ = list.UpdateNode(50 * time.Millisecond) // it goes on spreading after the timeout
		}
	}
	_ = list.Leave(50 * time.Millisecond) // those who miss it find out by probing
	_ = list.Shutdown()
}

// stranger picks an agent that is not known to be alive.
func (g *gossip) stranger() (int, bool) {
	for _, agent := range rand.Perm(len(g.mesh.Run.Names)) {
		if !g.isAlive(agent) && g.mesh.address(agent, 0) != NoAddress {
			return agent, true
		}
	}
	return 0, false
}

func (g *gossip) config() *memberlist.Config {
	m, size := g.mesh, time.Duration(len(g.mesh.Run.Names))
	c := memberlist.DefaultLANConfig()
	// A name of its own for each process lets an agent return at a new address at once.
	c.Name = fmt.Sprintf("%d/%x", m.ID, m.Incarnation)
	c.Label = m.Run.ID
	c.Transport = newGossipTransport(m)
	c.Delegate, c.Events = g, g
	c.Logger, _ = zap.NewStdLogAt(m.Log.Named("gossip"), zap.DebugLevel)
	// Wide-area links, and many agents on one machine, both need slack.
	c.ProbeInterval = max(2*time.Second, size*20*time.Millisecond)
	c.ProbeTimeout = c.ProbeInterval / 2
	c.GossipInterval = max(200*time.Millisecond, size*8*time.Millisecond)
	c.EnableCompression = false
	if identity := m.endpoint.security.Identity; identity != nil {
		c.SecretKey = identity.GossipKey()
	}
	return c
}

func (g *gossip) count(member *memberlist.Node, change int) {
	number, _, _ := strings.Cut(member.Name, "/")
	agent, err := strconv.Atoi(number)
	if err != nil || agent < 0 || agent >= len(g.mesh.Run.Names) {
		return
	}
	g.mu.Lock()
	g.alive[agent] += change
	g.mu.Unlock()
	if change >= 0 {
		g.mesh.Moved(agent, string(member.Meta))
	}
}

func (g *gossip) NotifyJoin(member *memberlist.Node)   { g.count(member, 1) }
func (g *gossip) NotifyLeave(member *memberlist.Node)  { g.count(member, -1) }
func (g *gossip) NotifyUpdate(member *memberlist.Node) { g.count(member, 0) }

// NodeMeta is the advertised address, which unlike memberlist's own may be a host name.
func (g *gossip) NodeMeta(limit int) []byte {
	if address := g.mesh.address(g.mesh.ID, 0); len(address) <= limit {
		return []byte(address)
	}
	return nil
}

func (*gossip) NotifyMsg([]byte)                {}
func (*gossip) GetBroadcasts(int, int) [][]byte { return nil }
func (*gossip) LocalState(bool) []byte          { return nil }
func (*gossip) MergeRemoteState([]byte, bool)   {}

// gossipTransport is a memberlist.Transport on the endpoint's port.
type gossipTransport struct {
	ctx       context.Context
	endpoint  *Endpoint
	advertise string
	reachable func(address string) string
	packets   chan *memberlist.Packet
}

func newGossipTransport(m *Mesh) *gossipTransport {
	t := &gossipTransport{m.ctx, m.endpoint, m.address(m.ID, 0), m.reachable, make(chan *memberlist.Packet, 64)}
	go t.read()
	return t
}

func (t *gossipTransport) read() {
	buffer := make([]byte, 1<<16)
	for t.ctx.Err() == nil {
		n, from, err := t.endpoint.udp.ReadFromUDP(buffer)
		if err != nil || n == 0 {
			pause(t.ctx, 10*time.Millisecond, nil)
			continue
		}
		select {
		case t.packets <- &memberlist.Packet{Buf: append([]byte(nil), buffer[:n]...), From: from, Timestamp: time.Now()}:
		default:
		}
	}
}

func (t *gossipTransport) FinalAdvertiseAddr(string, int) (net.IP, int, error) {
	address, err := net.ResolveUDPAddr("udp", t.advertise)
	if err != nil {
		return nil, 0, err
	}
	return address.IP, address.Port, nil
}

func (t *gossipTransport) WriteTo(packet []byte, to string) (time.Time, error) {
	address, err := net.ResolveUDPAddr("udp", t.reachable(to))
	if err == nil {
		_, err = t.endpoint.udp.WriteToUDP(packet, address)
	}
	return time.Now(), err
}

func (t *gossipTransport) DialTimeout(address string, timeout time.Duration) (net.Conn, error) {
	return (&net.Dialer{Timeout: timeout}).DialContext(t.ctx, "tcp", t.reachable(address))
}

func (t *gossipTransport) PacketCh() <-chan *memberlist.Packet { return t.packets }
func (t *gossipTransport) StreamCh() <-chan net.Conn           { return t.endpoint.gossipConns }

// Shutdown leaves the port to the endpoint.
func (*gossipTransport) Shutdown() error { return nil }
