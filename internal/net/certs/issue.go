package certs

import (
	"cmp"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"
)

const (
	day           = 24 * time.Hour
	authorityLife = 20 * 365 * day
	renewWithin   = 30 * day
	clockSkew     = day // covers a machine whose clock is set to the wrong time zone
)

// Issue makes a self-contained folder under dir for the coordinator and for each site and analyst,
// and returns the folders that it made or changed. The authority in dir/ca is made once and then
// reused. No key is ever overwritten: a holder that has a certificate keeps it, unless it
// ends within 30 days, when it is renewed for the same key.
func Issue(dir string, sites []string, validFor time.Duration, analysts ...string) (written []string, err error) {
	return issueAt(time.Now(), dir, sites, validFor, analysts...)
}

func issueAt(now time.Time, dir string, sites []string, validFor time.Duration, analysts ...string) (written []string, err error) {
	ca := &authority{dir: dir, now: now, validFor: validFor}
	if err := ca.open(slices.Concat(sites, analysts)); err != nil {
		return ca.written, err
	}
	holders := []Holder{theCoordinator}
	for _, name := range sites {
		holders = append(holders, Holder{Site, name})
	}
	for _, name := range analysts {
		holders = append(holders, Holder{Analyst, name})
	}
	for _, h := range holders {
		if err := ca.equip(h); err != nil {
			return ca.written, err
		}
	}
	return ca.written, nil
}

// checkNames also refuses two names that would be one folder on macOS or Windows.
func checkNames(names []string, present []os.DirEntry) error {
	folded := func(name string) string { return strings.ToLower(norm.NFC.String(name)) }
	taken := map[string]string{}
	for _, entry := range present {
		taken[folded(entry.Name())] = entry.Name()
	}
	for k, name := range names {
		if err := checkName(name); err != nil {
			return err
		}
		if slices.Contains(names[:k], name) {
			return fmt.Errorf("%q is named twice", name)
		}
		if other, found := taken[folded(name)]; found && other != name {
			return fmt.Errorf("%q and %q would share one folder on some systems; rename one", other, name)
		}
		taken[folded(name)] = name
	}
	return nil
}

// equip gives a holder's folder a key, or takes the one that was requested for, and has it certified.
func (ca *authority) equip(h Holder) error {
	folder := ca.folderOf(h)
	held, err := ca.heldBy(h)
	switch {
	case err != nil:
		return err
	case held != nil && ca.revoked.has(held):
		return fmt.Errorf("the certificate of %s is revoked; move %s away to get a new key", h, folder)
	case held != nil && requestIn(folder) != "":
		return ca.certify(h, held, held.PublicKey.(*ecdsa.PublicKey))
	}
	key, err := keyAt(filepath.Join(folder, keyFile))
	if err != nil {
		return err
	}
	if path := filepath.Join(folder, gossipFile); h.Role == Site && !exists(path) {
		if err := createGossipKey(path, ca.gossip); err != nil {
			return err
		}
		ca.wrote(folder)
	}
	return ca.certify(h, held, &key.PublicKey)
}

// heldBy returns the certificate in a holder's folder, or nil.
func (ca *authority) heldBy(h Holder) (*x509.Certificate, error) {
	path := filepath.Join(ca.folderOf(h), certificateFile)
	if !exists(path) {
		return nil, nil
	}
	held, err := readCertificate(path)
	switch {
	case err != nil:
		return nil, err
	case held.CheckSignatureFrom(ca.cert) != nil:
		return nil, fmt.Errorf("%s is from another CA; move its folder away to get a new one", path)
	case holderOf(held).Name == h.Name && holderOf(held).Role != h.Role:
		return nil, fmt.Errorf("%s belongs to %s, and stays valid for that role; to get one for %s, first run `peeropt certs --revoke` on the name, "+
			"move its folder away, and have a new key made", path, holderOf(held), h)
	case holderOf(held) != h:
		return nil, fmt.Errorf("%s belongs to %s; move its folder away to get one for %s", path, holderOf(held), h)
	}
	return held, nil
}

// certify adds the public files that a holder's folder lacks, and renews a certificate that is running out.
func (ca *authority) certify(h Holder, held *x509.Certificate, key *ecdsa.PublicKey) error {
	folder := ca.folderOf(h)
	caPath := filepath.Join(folder, authorityFile)
	if copied, err := readCertificate(caPath); err != nil || !copied.Equal(ca.cert) {
		if err := writeCertificate(caPath, ca.cert.Raw); err != nil {
			return err
		}
		ca.wrote(folder)
	}
	if held != nil && key.Equal(held.PublicKey) && held.NotAfter.Sub(ca.now) > renewWithin {
		return nil
	}
	der, err := x509.CreateCertificate(rand.Reader, ca.template(h), ca.cert, key, ca.key)
	if err != nil {
		return fmt.Errorf("signing for %s: %w", h, err)
	}
	if held != nil {
		err = ca.record(held.Raw) // the first release kept no record
	}
	if err := cmp.Or(err, ca.record(der), ca.revoked.copyTo(folder)); err != nil {
		return err
	}
	ca.wrote(folder)
	return writeCertificate(filepath.Join(folder, certificateFile), der)
}

var clientOnly = []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}

func (ca *authority) template(h Holder) *x509.Certificate {
	uses := []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth}
	if h.Role == Analyst {
		uses = clientOnly
	}
	return &x509.Certificate{
		Subject:               pkix.Name{CommonName: h.Name},
		DNSNames:              []string{h.host()},
		NotBefore:             ca.now.Add(-clockSkew),
		NotAfter:              ca.now.Add(min(ca.validFor, ca.cert.NotAfter.Sub(ca.now))),
		KeyUsage:              x509.KeyUsageDigitalSignature,
		ExtKeyUsage:           uses,
		BasicConstraintsValid: true,
	}
}
