package certs

import (
	"crypto/ecdsa"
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
	key         *ecdsa.PrivateKey
	authority   *x509.CertPool
	gossip      []byte
	revoked     revocations
}

// LoadAgent reads a site's own folder, or the named site's folder within the one that Issue
// made. With a site's own folder, name may be empty; otherwise it must be the certificate's.
func LoadAgent(dir, name string) (*Identity, error) { return loadHolder(dir, Holder{Site, name}) }

// LoadAnalyst is LoadAgent for an analyst.
func LoadAnalyst(dir, name string) (*Identity, error) { return loadHolder(dir, Holder{Analyst, name}) }

// LoadCoordinator reads the coordinator's own folder, or finds it within the one that Issue made.
func LoadCoordinator(dir string) (*Identity, error) {
	if holdsFolders(dir) {
		dir = filepath.Join(dir, coordinatorFolder)
	}
	return loadHolder(dir, theCoordinator)
}

func loadHolder(dir string, wanted Holder) (*Identity, error) {
	folder := dir
	if holdsFolders(dir) {
		if wanted.Name == "" {
			return nil, fmt.Errorf("%s is not one %s's folder: give that folder, or --name to pick one within it", dir, wanted.Role)
		}
		if err := checkName(wanted.Name); err != nil {
			return nil, err
		}
		if folder = filepath.Join(dir, wanted.Name); !exists(folder) {
			return nil, fmt.Errorf("%s has no certificate for %s; make one with `peeropt certs`", dir, wanted)
		}
	}
	id, err := load(folder)
	if err != nil {
		return nil, err
	}
	holder, certPath := holderOf(id.certificate.Leaf), filepath.Join(folder, certificateFile)
	switch {
	case holder.Role != wanted.Role && wanted.Name == "":
		return nil, fmt.Errorf("%s belongs to %s, but this command needs the folder of %s", certPath, holder, wanted.Role.withArticle())
	case holder != wanted && wanted.Name != "":
		return nil, fmt.Errorf("%s belongs to %s, but this process is %s", certPath, holder, wanted)
	case holder.Role == Site:
		if id.gossip, err = gossipKeyIn(folder, id.key); err != nil {
			return nil, err
		}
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

// load finds at start-up the faults that would otherwise show as a failed handshake.
func load(folder string) (*Identity, error) {
	certPath, keyPath, caPath := filepath.Join(folder, certificateFile), filepath.Join(folder, keyFile), filepath.Join(folder, authorityFile)
	if requestIn(folder) != "" && !exists(certPath) {
		return nil, fmt.Errorf("%s is missing: have %s signed with `peeropt certs --sign`, and put the files that come back beside it", certPath, requestIn(folder))
	}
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
		key:         key,
		revoked:     revocations{ca: ca, path: filepath.Join(folder, revokedFile)},
	}
	id.authority.AddCert(ca)
	if _, err := cert.Verify(x509.VerifyOptions{Roots: id.authority, CurrentTime: now, KeyUsages: clientOnly}); err != nil {
		return nil, fmt.Errorf("%s was not issued by the CA in %s: %w", certPath, caPath, err)
	}
	if err := id.revoked.reread(); err != nil {
		return nil, err
	}
	if err := id.checkRevocation(cert); err != nil {
		return nil, fmt.Errorf("%s: %w", certPath, err)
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

// Name returns the holder's name. Only the coordinator's is "coordinator".
func (id *Identity) Name() string { return id.certificate.Leaf.Subject.CommonName }

// Expiry returns when the certificate ends, and whether that is so soon that Issue would renew it.
func (id *Identity) Expiry() (end time.Time, renewable bool) {
	end = id.certificate.Leaf.NotAfter
	return end, time.Until(end) <= renewWithin
}

// GossipKey returns the 32 bytes that all sites share. The coordinator has none.
func (id *Identity) GossipKey() []byte { return slices.Clone(id.gossip) }

// Server accepts any client with a certificate from the CA; Peer tells who it is, and whether it is revoked.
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
func (id *Identity) ToAgent(name string) *tls.Config { return id.client(Holder{Site, name}) }

// ToCoordinator accepts only the coordinator as the server, whatever its address.
func (id *Identity) ToCoordinator() *tls.Config { return id.client(theCoordinator) }

func (id *Identity) client(server Holder) *tls.Config {
	return &tls.Config{
		MinVersion:   tls.VersionTLS13,
		Certificates: []tls.Certificate{id.certificate},
		RootCAs:      id.authority,
		ServerName:   server.host(),
		VerifyConnection: func(state tls.ConnectionState) error {
			_, err := id.Peer(state)
			return err
		},
	}
}
