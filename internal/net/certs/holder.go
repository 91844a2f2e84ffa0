package certs

import (
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/hex"
	"fmt"
	"slices"
)

// Role is what a certificate entitles its holder to.
type Role string

// A site takes part in fits, an analyst asks for them, and the coordinator does neither.
const (
	Site        Role = "site"
	Analyst     Role = "analyst"
	Coordinator Role = "coordinator"
)

func (r Role) withArticle() string {
	if r == Analyst {
		return "an analyst"
	}
	return "a " + string(r)
}

// Holder is whom a certificate was issued to. The zero value is nobody.
type Holder struct {
	Role Role
	Name string
}

var theCoordinator = Holder{Coordinator, coordinatorFolder}

func (h Holder) String() string {
	switch h.Role {
	case Site, Analyst:
		return fmt.Sprintf("%s %q", h.Role, h.Name)
	case Coordinator:
		return "the coordinator"
	}
	return "neither a site, an analyst nor the coordinator"
}

// host hashes the name, because host names ignore case and allow few characters.
func (h Holder) host() string {
	sum := sha256.Sum256([]byte(h.Name))
	switch label := hex.EncodeToString(sum[:24]); h.Role {
	case Site:
		return label + ".agent.peeropt.invalid"
	case Analyst:
		return label + ".analyst.peeropt.invalid"
	}
	return "coordinator.peeropt.invalid"
}

func holderOf(cert *x509.Certificate) Holder {
	name := cert.Subject.CommonName
	for _, h := range []Holder{{Site, name}, {Analyst, name}, theCoordinator} {
		if slices.Equal(cert.DNSNames, []string{h.host()}) {
			return h
		}
	}
	return Holder{}
}

// Peer returns who is at the other end of a connection, unless their certificate has been revoked.
func (id *Identity) Peer(state tls.ConnectionState) (Holder, error) {
	if len(state.VerifiedChains) == 0 {
		return Holder{}, nil
	}
	cert := state.VerifiedChains[0][0]
	if err := id.checkRevocation(cert); err != nil {
		return Holder{}, err
	}
	return holderOf(cert), nil
}
