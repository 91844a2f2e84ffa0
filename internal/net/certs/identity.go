package certs

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// Identity is what one process needs to prove who it is and to check others.
// It is safe for concurrent use, and each call returns a new tls.Config.
type Identity struct {
	certificate tls.Certificate
	authority   *x509.CertPool
	gossip      []byte
}

// LoadAgent reads a site's own folder, or the named site's folder within the one that Issue
// made. With a site's own folder, name may be empty; otherwise it must be the certificate's.
func LoadAgent(dir, name string) (*Identity, error) {
	folder := dir
	if holdsFolders(dir) {
		if name == "" {
			return nil, fmt.Errorf("%s is not one site's folder: give that folder, or --name to pick one within it", dir)
		}
		if err := checkSiteName(name); err != nil {
			return nil, err
		}
		if folder = filepath.Join(dir, name); !exists(folder) {
			return nil, fmt.Errorf("%s has no certificate for site %q; make one with `peeropt certs`", dir, name)
		}
	}
	id, err := load(folder)
	if err != nil {
		return nil, err
	}
	if holder, isAgent := agentIn(id.certificate.Leaf); !isAgent {
		return nil, id.wrongHolder(folder, "a site")
	} else if name != "" && name != holder {
		return nil, id.wrongHolder(folder, fmt.Sprintf("site %q", name))
	}
	if id.gossip, err = readGossipKey(filepath.Join(folder, gossipFile)); err != nil {
		return nil, err
	}
	return id, nil
}

// LoadCoordinator reads the coordinator's own folder, or finds it within the one that Issue made.
func LoadCoordinator(dir string) (*Identity, error) {
	if holdsFolders(dir) {
		dir = filepath.Join(dir, coordinatorFolder)
	}
	id, err := load(dir)
	if err != nil {
		return nil, err
	}
	if !isCoordinator(id.certificate.Leaf) {
		return nil, id.wrongHolder(dir, "the coordinator")
	}
	return id, nil
}

// holdsFolders tells the folder that Issue made from one holder's, even an incomplete one.
func holdsFolders(dir string) bool {
	entries, err := os.ReadDir(dir)
	return err == nil && !slices.ContainsFunc(entries, func(entry os.DirEntry) bool {
		return entry.Name() == certificateFile || entry.Name() == keyFile
	})
}

func (id *Identity) wrongHolder(folder, wanted string) error {
	return fmt.Errorf("%s belongs to %s, but this process is %s",
		filepath.Join(folder, certificateFile), holderOf(id.certificate.Leaf), wanted)
}

// load finds at start-up the faults that would otherwise show as a failed handshake.
func load(folder string) (*Identity, error) {
	certPath, keyPath, caPath := filepath.Join(folder, certificateFile), filepath.Join(folder, keyFile), filepath.Join(folder, authorityFile)
	cert, err := readCertificate(certPath)
	if err != nil {
		return nil, err
	}
	key, err := readKey(keyPath)
	if err != nil {
		return nil, err
	}
	ca, err := readCertificate(caPath)
	if err != nil {
		return nil, err
	}
	if !key.PublicKey.Equal(cert.PublicKey) {
		return nil, fmt.Errorf("%s is not the key of %s", keyPath, certPath)
	}
	now := time.Now()
	if err := checkDates(caPath, ca, now); err != nil {
		return nil, err
	}
	if err := checkDates(certPath, cert, now); err != nil {
		return nil, err
	}
	id := &Identity{
		certificate: tls.Certificate{Certificate: [][]byte{cert.Raw}, PrivateKey: key, Leaf: cert},
		authority:   x509.NewCertPool(),
	}
	id.authority.AddCert(ca)
	if _, err := cert.Verify(x509.VerifyOptions{Roots: id.authority, CurrentTime: now}); err != nil {
		return nil, fmt.Errorf("%s was not issued by the CA in %s: %w", certPath, caPath, err)
	}
	return id, nil
}

func checkDates(path string, cert *x509.Certificate, now time.Time) error {
	switch {
	case now.Before(cert.NotBefore):
		return fmt.Errorf("%s is not valid until %s; check this machine's clock", path, cert.NotBefore.Format(time.RFC3339))
	case !now.After(cert.NotAfter):
		return nil
	case cert.IsCA:
		return fmt.Errorf("%s expired at %s; make all certificates anew in an empty folder", path, cert.NotAfter.Format(time.RFC3339))
	}
	return fmt.Errorf("%s expired at %s; run `peeropt certs` again to renew it", path, cert.NotAfter.Format(time.RFC3339))
}

// Name returns the site's name, or "coordinator", which no site can have.
func (id *Identity) Name() string { return id.certificate.Leaf.Subject.CommonName }

// GossipKey returns the 32 bytes that all sites share. The coordinator has none.
func (id *Identity) GossipKey() []byte { return slices.Clone(id.gossip) }

// Server accepts any client with a certificate from the CA; AgentName tells who it is.
func (id *Identity) Server() *tls.Config {
	return &tls.Config{
		MinVersion:   tls.VersionTLS13,
		Certificates: []tls.Certificate{id.certificate},
		ClientAuth:   tls.RequireAndVerifyClientCert,
		ClientCAs:    id.authority,
		// Connections are few and long, so each may as well prove its key afresh.
		SessionTicketsDisabled: true,
	}
}

// ToAgent accepts only that agent as the server, whatever its address.
func (id *Identity) ToAgent(name string) *tls.Config { return id.client(agentHost(name)) }

// ToCoordinator accepts only the coordinator as the server, whatever its address.
func (id *Identity) ToCoordinator() *tls.Config { return id.client(coordinatorHost) }

func (id *Identity) client(host string) *tls.Config {
	return &tls.Config{
		MinVersion:   tls.VersionTLS13,
		Certificates: []tls.Certificate{id.certificate},
		RootCAs:      id.authority,
		ServerName:   host,
	}
}

// AgentName returns the name of the verified peer. It is not ok for the coordinator,
// or for a peer that was not verified.
func AgentName(state tls.ConnectionState) (name string, ok bool) {
	if len(state.VerifiedChains) == 0 {
		return "", false
	}
	return agentIn(state.VerifiedChains[0][0])
}
