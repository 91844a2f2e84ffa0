package certs

import (
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/peeropt/peeropt/internal/base/atomicfile"
	"golang.org/x/text/unicode/norm"
)

const (
	day           = 24 * time.Hour
	authorityLife = 20 * 365 * day
	renewWithin   = 30 * day
	clockSkew     = day // covers a machine whose clock is set to the wrong time zone
)

// Issue makes a self-contained folder under dir for the coordinator and for each site, and
// returns the folders that it made or changed. The authority in dir/ca is made once and then
// reused. No key is ever overwritten: a holder that has a certificate keeps it, unless it
// ends within 30 days, when it is renewed for the same key.
func Issue(dir string, sites []string, validFor time.Duration) (written []string, err error) {
	return issueAt(time.Now(), dir, sites, validFor)
}

func issueAt(now time.Time, dir string, sites []string, validFor time.Duration) (written []string, err error) {
	if validFor <= 0 {
		return nil, fmt.Errorf("certificates must be valid for some time, not %v", validFor)
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	if err := checkSites(sites, entries); err != nil {
		return nil, err
	}
	home := filepath.Join(dir, authorityFolder)
	if !exists(home, authorityFile) {
		if err := checkNothingIssued(dir, entries); err != nil {
			return nil, err
		}
		if err := createAuthority(home, now, max(validFor, authorityLife)); err != nil {
			return nil, err
		}
		written = append(written, home)
	}
	ca, err := loadAuthority(home, now)
	if err != nil {
		return written, err
	}
	for _, name := range append([]string{coordinatorFolder}, sites...) {
		folder := filepath.Join(dir, name)
		changed, err := ca.equip(folder, ca.template(name, now, validFor), now)
		if err != nil {
			return written, err
		}
		if changed {
			written = append(written, folder)
		}
	}
	return written, nil
}

// checkSites also refuses two names that would be one folder on macOS or Windows.
func checkSites(sites []string, present []os.DirEntry) error {
	folded := func(name string) string { return strings.ToLower(norm.NFC.String(name)) }
	taken := map[string]string{}
	for _, entry := range present {
		taken[folded(entry.Name())] = entry.Name()
	}
	for k, name := range sites {
		if err := checkSiteName(name); err != nil {
			return err
		}
		if slices.Contains(sites[:k], name) {
			return fmt.Errorf("site %q is named twice", name)
		}
		if other, found := taken[folded(name)]; found && other != name {
			return fmt.Errorf("sites %q and %q would share one folder on some systems; rename one", other, name)
		}
		taken[folded(name)] = name
	}
	return nil
}

// checkNothingIssued keeps a second authority from appearing while the first is stored
// elsewhere: their sites would turn each other away.
func checkNothingIssued(dir string, entries []os.DirEntry) error {
	folders := []string{dir}
	for _, entry := range entries {
		if entry.IsDir() {
			folders = append(folders, filepath.Join(dir, entry.Name()))
		}
	}
	for _, folder := range folders {
		if _, err := readCertificate(filepath.Join(folder, certificateFile)); err == nil {
			return fmt.Errorf("%s holds a certificate, but its authority %s is missing; put that back, or use an empty folder",
				folder, filepath.Join(dir, authorityFolder, authorityFile))
		}
	}
	return nil
}

type authority struct {
	cert   *x509.Certificate
	key    *ecdsa.PrivateKey
	gossip []byte
}

// createAuthority writes the certificate last, so that an interrupted call can be repeated.
func createAuthority(home string, now time.Time, life time.Duration) error {
	key, err := keyAt(filepath.Join(home, authorityKeyFile))
	if err != nil {
		return err
	}
	if path := filepath.Join(home, gossipFile); !exists(path) {
		gossip := make([]byte, gossipKeyBytes)
		rand.Read(gossip)
		if err := createGossipKey(path, gossip); err != nil {
			return err
		}
	}
	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: "peeropt CA " + rand.Text()[:8]},
		NotBefore:             now.Add(-clockSkew),
		NotAfter:              now.Add(life),
		KeyUsage:              x509.KeyUsageCertSign,
		BasicConstraintsValid: true,
		IsCA:                  true,
		MaxPathLenZero:        true,
	}
	return authority{cert: template, key: key}.sign(filepath.Join(home, authorityFile), template, key)
}

func loadAuthority(home string, now time.Time) (ca authority, err error) {
	certPath, keyPath := filepath.Join(home, authorityFile), filepath.Join(home, authorityKeyFile)
	if ca.cert, err = readCertificate(certPath); err != nil {
		return ca, err
	}
	if ca.key, err = readKey(keyPath); err != nil {
		return ca, err
	}
	if !ca.key.PublicKey.Equal(ca.cert.PublicKey) {
		return ca, fmt.Errorf("%s is not the key of %s", keyPath, certPath)
	}
	if err := checkDates(certPath, ca.cert, now); err != nil {
		return ca, err
	}
	ca.gossip, err = readGossipKey(filepath.Join(home, gossipFile))
	return ca, err
}

// template describes the certificate of the site or coordinator whose folder has this name.
func (ca authority) template(name string, now time.Time, validFor time.Duration) *x509.Certificate {
	host := agentHost(name)
	if name == coordinatorFolder {
		host = coordinatorHost
	}
	return &x509.Certificate{
		Subject:               pkix.Name{CommonName: name},
		DNSNames:              []string{host},
		NotBefore:             now.Add(-clockSkew),
		NotAfter:              now.Add(min(validFor, ca.cert.NotAfter.Sub(now))),
		KeyUsage:              x509.KeyUsageDigitalSignature,
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
		BasicConstraintsValid: true,
	}
}

// equip adds what a holder's folder lacks, and renews a certificate that is running out.
func (ca authority) equip(folder string, wanted *x509.Certificate, now time.Time) (changed bool, err error) {
	certPath := filepath.Join(folder, certificateFile)
	var held *x509.Certificate
	if exists(certPath) {
		if held, err = readCertificate(certPath); err != nil {
			return false, err
		}
		if held.CheckSignatureFrom(ca.cert) != nil {
			return false, fmt.Errorf("%s is from another CA; move its folder away to get a new one", certPath)
		}
		if holderOf(held) != holderOf(wanted) {
			return false, fmt.Errorf("%s belongs to %s; move its folder away to get one for %s", certPath, holderOf(held), holderOf(wanted))
		}
	}
	key, err := keyAt(filepath.Join(folder, keyFile))
	if err != nil {
		return false, err
	}
	if path := filepath.Join(folder, gossipFile); !isCoordinator(wanted) && !exists(path) {
		if err := createGossipKey(path, ca.gossip); err != nil {
			return false, err
		}
		changed = true
	}
	caPath := filepath.Join(folder, authorityFile)
	if copied, err := readCertificate(caPath); err != nil || !copied.Equal(ca.cert) {
		if err := writeCertificate(caPath, ca.cert.Raw); err != nil {
			return false, err
		}
		changed = true
	}
	if held != nil && key.PublicKey.Equal(held.PublicKey) && held.NotAfter.Sub(now) > renewWithin {
		return changed, nil
	}
	return true, ca.sign(certPath, wanted, key)
}

func (ca authority) sign(path string, template *x509.Certificate, holder *ecdsa.PrivateKey) error {
	der, err := x509.CreateCertificate(rand.Reader, template, ca.cert, &holder.PublicKey, ca.key)
	if err != nil {
		return fmt.Errorf("signing %s: %w", path, err)
	}
	return writeCertificate(path, der)
}

func writeCertificate(path string, der []byte) error {
	return atomicfile.Write(path, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), 0o644)
}
