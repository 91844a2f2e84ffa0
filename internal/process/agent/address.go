package agent

import (
	"cmp"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/peeropt/peeropt/internal/net/mesh"
)

// parseIP gives the zero address for a host name.
func parseIP(host string) netip.Addr {
	ip, _ := netip.ParseAddr(host)
	return ip.Unmap()
}

func isLoopback(host string) bool {
	return host == "" || host == "localhost" || parseIP(host).IsLoopback()
}

func isPort(text string) bool {
	_, err := strconv.ParseUint(text, 10, 16)
	return err == nil
}

// splitAdvertise gives an empty host and port 0 for the parts that say nothing.
func splitAdvertise(address string) (host, port string) {
	host, port, err := net.SplitHostPort(address)
	switch {
	case isPort(address):
		port = address
	case err != nil:
		host = strings.Trim(address, "[]")
	}
	if parseIP(host).IsUnspecified() {
		host = ""
	}
	return host, cmp.Or(port, "0")
}

// advertised completes --advertise from the address that is listened on. previous is what it gave last, if anything.
func (a *Agent) advertised(previous string) string {
	if a.OutboundOnly {
		return mesh.NoAddress
	}
	host, port := splitAdvertise(a.Advertise)
	listening := a.endpoint.Addr()
	if port == "0" {
		port = strconv.Itoa(listening.Port)
	}
	switch {
	case host != "":
	case listening.IP.IsUnspecified():
		before, _, _ := net.SplitHostPort(previous)
		firstHop := a.Coordinator
		if proxy := a.Security.Proxy; proxy != nil {
			firstHop = proxy.Address
		}
		host = ownAddress(firstHop, parseIP(before)).String()
	default:
		host = listening.AddrPort().Addr().Unmap().String()
	}
	return net.JoinHostPort(host, port)
}

// ownAddress is this machine's address on the way to the coordinator. While that way is not known, it is
// the previous address if the machine still has that, and otherwise its first.
func ownAddress(coordinator string, previous netip.Addr) netip.Addr {
	// Dialling UDP looks up the route and sends nothing.
	if conn, err := net.DialTimeout("udp", coordinator, 2*time.Second); err == nil {
		defer conn.Close()
		return conn.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap()
	}
	var own []netip.Addr
	addresses, _ := net.InterfaceAddrs() // without any, only loopback is left
	for _, address := range addresses {
		if network, ok := address.(*net.IPNet); ok && !network.IP.IsLoopback() {
			own = append(own, parseIP(network.IP.String()))
		}
	}
	if slices.Contains(own, previous.WithZone("")) {
		return previous
	}
	if first := slices.IndexFunc(own, netip.Addr.IsGlobalUnicast); first >= 0 {
		return own[first]
	}
	return parseIP("127.0.0.1")
}

// relocateInterval is how often an agent looks whether its machine's address has changed.
const relocateInterval = 3 * time.Second

func (c *client) address() (address string) {
	c.locked(func() { address = c.hello.Address })
	return address
}

func (c *client) keepLocating() {
	for {
		select {
		case <-time.After(relocateInterval):
			c.relocate()
		case <-c.ctx.Done():
			return
		}
	}
}

// relocate tells the others if this agent's address has changed. The coordinator learns it from a new call.
func (c *client) relocate() {
	address := c.agent.locate(c.address())
	c.mu.Lock()
	defer c.mu.Unlock()
	if address == c.hello.Address {
		return
	}
	c.agent.Log.Info("this agent's address has changed", zap.String("address", address))
	if c.hello.Address = address; c.mesh != nil {
		c.mesh.Advertise(address)
	}
	c.hangUp()
}
