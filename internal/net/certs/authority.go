package certs

import (
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"crypto/x509/pkix"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// authority is the certificate authority in dir/ca, for the length of one command.
type authority struct {
	dir      string
	now      time.Time
	validFor time.Duration
	// written lists the folders that were made or changed.
	written []string

	cert    *x509.Certificate
	key     *ecdsa.PrivateKey
	gossip  []byte
	revoked revocations
}

func (ca *authority) home() string { return filepath.Join(ca.dir, authorityFolder) }

func (ca *authority) folderOf(h Holder) string { return filepath.Join(ca.dir, h.Name) }

func (ca *authority) wrote(folder string) {
	if !slices.Contains(ca.written, folder) {
		ca.written = append(ca.written, folder)
	}
}

// open prepares to issue certificates to those names, and makes the authority if there is none.
func (ca *authority) open(names []string) error {
	if ca.validFor <= 0 {
		return fmt.Errorf("certificates must be valid for some time, not %v", ca.validFor)
	}
	if err := os.MkdirAll(ca.dir, 0o755); err != nil {
		return err
	}
	entries, err := os.ReadDir(ca.dir)
	if err != nil {
		return err
	}
	if err := checkNames(names, entries); err != nil {
		return err
	}
	if !exists(ca.home(), authorityFile) {
		if err := checkNothingIssued(ca.dir, entries); err != nil {
			return err
		}
		if err := createAuthority(ca.home(), ca.now, max(ca.validFor, authorityLife)); err != nil {
			return err
		}
		ca.wrote(ca.home())
	}
	return ca.load()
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
		KeyUsage:              x509.KeyUsageCertSign | x509.KeyUsageCRLSign,
		BasicConstraintsValid: true,
		IsCA:                  true,
		MaxPathLenZero:        true,
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	if err != nil {
		return err
	}
	return writeCertificate(filepath.Join(home, authorityFile), der)
}

func (ca *authority) load() (err error) {
	certPath, keyPath := filepath.Join(ca.home(), authorityFile), filepath.Join(ca.home(), authorityKeyFile)
	if ca.cert, err = readCertificate(certPath); err != nil {
		return err
	}
	if ca.key, err = readKey(keyPath); err != nil {
		return err
	}
	if !ca.key.PublicKey.Equal(ca.cert.PublicKey) {
		return fmt.Errorf("%s is not the key of %s", keyPath, certPath)
	}
	if err := checkDates(certPath, ca.cert, ca.now); err != nil {
		return err
	}
	if ca.gossip, err = readGossipKey(filepath.Join(ca.home(), gossipFile)); err != nil {
		return err
	}
	ca.revoked.ca, ca.revoked.path = ca.cert, filepath.Join(ca.home(), revokedFile)
	return ca.revoked.reread()
}

func (ca *authority) record(der []byte) error {
	sum := sha256.Sum256(der)
	return writeCertificate(filepath.Join(ca.home(), issuedFolder, fmt.Sprintf("%x.pem", sum[:12])), der)
}

// issued returns every certificate that the authority knows itself to have signed.
func (ca *authority) issued() (all []*x509.Certificate, err error) {
	for _, pattern := range []string{authorityFolder + "/" + issuedFolder + "/*.pem", "*/" + certificateFile} {
		paths, _ := fs.Glob(os.DirFS(ca.dir), pattern) // the patterns are well formed
		for _, path := range paths {
			cert, err := readCertificate(filepath.Join(ca.dir, path))
			if err != nil {
				return nil, err
			}
			if cert.CheckSignatureFrom(ca.cert) == nil && !slices.ContainsFunc(all, cert.Equal) {
				all = append(all, cert)
			}
		}
	}
	return all, nil
}
