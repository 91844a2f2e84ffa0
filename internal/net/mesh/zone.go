package mesh

import (
	"net"
	"net/netip"
	"slices"
)

// reachable gives another agent's link-local IPv6 address a zone of this machine. The zone that it
// advertised names one of its own interfaces.
func (m *Mesh) reachable(address string) string {
	remote, err := netip.ParseAddrPort(address)
	if err != nil || !remote.Addr().Is6() || !remote.Addr().IsLinkLocalUnicast() {
		return address
	}
	own, _ := netip.ParseAddrPort(m.address(m.ID, 0)) // a host name has no zone
	zone := own.Addr().Zone()
	if zone == "" {
		zone = localZone(remote.Addr().Zone())
	}
	return netip.AddrPortFrom(remote.Addr().WithZone(zone), remote.Port()).String()
}

// localZone keeps a zone that this machine has too, and otherwise picks its first link-local interface.
func localZone(zone string) string {
	if _, err := net.InterfaceByName(zone); err == nil {
		return zone
	}
	interfaces, _ := net.Interfaces() // without any, dialling reports the error
	for _, candidate := range interfaces {
		addresses, _ := candidate.Addrs()
		if candidate.Flags&net.FlagUp != 0 && slices.ContainsFunc(addresses, func(address net.Addr) bool {
			network, ok := address.(*net.IPNet)
			return ok && network.IP.To4() == nil && network.IP.IsLinkLocalUnicast()
		}) {
			return candidate.Name
		}
	}
	return zone
}
