package wire

import (
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// SupportTo converts what a build supports.
func SupportTo(s setup.Support) *pb.Support {
	return &pb.Support{Protocol: uint32(s.Protocol), Methods: s.Methods, Settings: s.Settings, Choices: s.Choices}
}

// SupportFrom takes a process that states no protocol to be of the first release.
func SupportFrom(p *pb.Support) setup.Support {
	if p.GetProtocol() == 0 {
		return setup.FirstRelease()
	}
	return setup.Support{Protocol: int(p.Protocol), Methods: p.Methods, Settings: p.Settings, Choices: p.Choices}
}
