package agent

import (
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"

	"github.com/peeropt/peeropt/internal/net/mesh"
)

// CheckCoordinator refuses a malformed --coordinator. A process that opens no port is also held to what
// listening demands of the others: beyond loopback, TLS or --insecure.
func CheckCoordinator(address string, security mesh.Security, listens bool) error {
	host, port, err := net.SplitHostPort(address)
	switch {
	case err != nil || !isPort(port) || port == "0":
		return fmt.Errorf("--coordinator %q must be a host and a port, such as 127.0.0.1:7700", address)
	case !listens && !isLoopback(host) && security.Identity == nil && !security.Insecure:
		return fmt.Errorf("--coordinator %s is another machine: give --tls-dir, or --insecure on a network that you trust", address)
	}
	return nil
}

func (c *Config) check() error {
	if host, port := splitAdvertise(c.Advertise); !isPort(port) || strings.ContainsAny(host, "/ ") {
		return fmt.Errorf("--advertise %q must be a host, a port or both, such as north.example.org:7701", c.Advertise)
	}
	if c.OutboundOnly && c.Listen+c.Advertise != "" {
		return errors.New("--outbound-only opens no port, so leave out --listen and --advertise")
	}
	return CheckCoordinator(c.Coordinator, c.Security, !c.OutboundOnly)
}

// listen opens the agent's port. lastPort is that of its checkpoint, or 0.
func (c *Config) listen(lastPort int) (*mesh.Endpoint, error) {
	if c.OutboundOnly {
		return mesh.Portless(c.Security), nil
	}
	address := c.Listen
	if host, _, _ := net.SplitHostPort(c.Coordinator); address == "" && isLoopback(host) {
		address = "127.0.0.1:0"
	} else if address == "" {
		address = ":0"
	}
	// At its old port an agent can be found even if every process has restarted and there is no coordinator.
	if host, port, _ := net.SplitHostPort(address); port == "0" && lastPort != 0 {
		if endpoint, err := mesh.Open(net.JoinHostPort(host, strconv.Itoa(lastPort)), c.Security); err == nil {
			return endpoint, nil
		}
	}
	return mesh.Open(address, c.Security)
}

// HoldPort checks the flags, and keeps the agent's port and its health service open between runs.
func (c *Config) HoldPort() (release func(), err error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	endpoint, err := c.listen(0)
	if err != nil {
		return nil, err
	}
	return endpoint.Close, nil
}
