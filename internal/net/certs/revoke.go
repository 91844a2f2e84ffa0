package certs

import (
	"crypto/rand"
	"crypto/x509"
	"errors"
	"fmt"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"
)

// Revoke adds every certificate of that name to the authority's list, and puts the list into each
// holder's folder under dir. It returns the path of the list.
func Revoke(dir, name string) (string, error) {
	ca := &authority{dir: dir, now: time.Now()}
	if !exists(ca.home(), authorityFile) {
		return "", fmt.Errorf("%s has no authority: give --out the folder that holds %s", dir, authorityFolder)
	}
	if err := ca.load(); err != nil {
		return "", err
	}
	issued, err := ca.issued()
	if err != nil {
		return "", err
	}
	issued = slices.DeleteFunc(issued, func(cert *x509.Certificate) bool { return holderOf(cert).Name != name })
	if len(issued) == 0 {
		return "", fmt.Errorf("%s knows no certificate of %q: check the name, or put a copy of it at %s", dir, name, filepath.Join(dir, name, certificateFile))
	}
	if err := ca.revoke(issued); err != nil {
		return "", err
	}
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		folder := filepath.Join(dir, entry.Name())
		if cert, unread := readCertificate(filepath.Join(folder, certificateFile)); err == nil && unread == nil && cert.CheckSignatureFrom(ca.cert) == nil {
			err = ca.revoked.copyTo(folder)
		}
	}
	return ca.revoked.path, err
}

func (ca *authority) revoke(certificates []*x509.Certificate) error {
	next := &x509.RevocationList{Number: big.NewInt(ca.now.UnixNano()), ThisUpdate: ca.now, NextUpdate: ca.cert.NotAfter}
	if last := ca.revoked.list; last != nil {
		next.RevokedCertificateEntries = last.RevokedCertificateEntries
		next.Number.SetInt64(max(next.Number.Int64(), last.Number.Int64()+1))
	}
	for _, cert := range certificates {
		// With the record, the key stays known as revoked after its folder is moved away.
		if err := ca.record(cert.Raw); err != nil {
			return err
		}
		if !ca.revoked.has(cert) {
			next.RevokedCertificateEntries = append(next.RevokedCertificateEntries, x509.RevocationListEntry{SerialNumber: cert.SerialNumber, RevocationTime: ca.now})
		}
	}
	// An authority of the first release was not marked as one that signs lists.
	issuer := *ca.cert
	issuer.KeyUsage |= x509.KeyUsageCRLSign
	der, err := x509.CreateRevocationList(rand.Reader, next, &issuer, ca.key)
	if err != nil {
		return err
	}
	return ca.revoked.learn(der)
}

// revocations is the latest list seen of revoked certificates. The authority signs it, so anybody may pass it on.
type revocations struct {
	ca   *x509.Certificate
	path string

	mu   sync.Mutex
	list *x509.RevocationList // nil while there is none
	file os.FileInfo          // what was at path when it was last read
}

// adopt takes a list unless a later one is known.
func (r *revocations) adopt(der []byte) (adopted bool, err error) {
	list, err := x509.ParseRevocationList(der)
	if err != nil {
		return false, err
	}
	if list.Number == nil || r.ca.CheckSignature(list.SignatureAlgorithm, list.RawTBSRevocationList, list.Signature) != nil {
		return false, errors.New("the list of revoked certificates is not signed by this CA")
	}
	if adopted = r.list == nil || list.Number.Cmp(r.list.Number) > 0; adopted {
		r.list = list
	}
	return adopted, nil
}

// reread looks whether the file has changed. A list that was adopted stays in force whatever happens to the file.
func (r *revocations) reread() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	file, err := os.Stat(r.path)
	if err != nil || r.file != nil && file.ModTime().Equal(r.file.ModTime()) && file.Size() == r.file.Size() {
		return nil
	}
	if _, err := readPEM(r.path, r.adopt); err != nil {
		return err
	}
	r.file = file
	return nil
}

func (r *revocations) learn(der []byte) error {
	r.mu.Lock()
	adopted, err := r.adopt(der)
	if r.mu.Unlock(); !adopted {
		return err
	}
	return r.copyTo(filepath.Dir(r.path))
}

func (r *revocations) latest() *x509.RevocationList {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.list
}

func (r *revocations) has(cert *x509.Certificate) bool {
	list := r.latest()
	return list != nil && slices.ContainsFunc(list.RevokedCertificateEntries, func(entry x509.RevocationListEntry) bool {
		return entry.SerialNumber.Cmp(cert.SerialNumber) == 0
	})
}

func (r *revocations) copyTo(folder string) error {
	if list := r.latest(); list != nil {
		return writePEM(filepath.Join(folder, revokedFile), "X509 CRL", list.Raw)
	}
	return nil
}

// Revocations returns the latest list of revoked certificates, or nil, and any fault of the folder's file.
func (id *Identity) Revocations() ([]byte, error) {
	err := id.revoked.reread()
	if list := id.revoked.latest(); list != nil {
		return list.Raw, err
	}
	return nil, err
}

// Learn takes another process's Revocations, and stores them in the folder. They apply even if that fails.
func (id *Identity) Learn(revocations []byte) error {
	if len(revocations) == 0 {
		return nil
	}
	return id.revoked.learn(revocations)
}

func (id *Identity) checkRevocation(cert *x509.Certificate) error {
	_ = id.revoked.reread() // loading and Revocations report a damaged file
	if id.revoked.has(cert) {
		return fmt.Errorf("the certificate of %s is revoked", holderOf(cert))
	}
	return nil
}
