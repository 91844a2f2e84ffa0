package certs

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"
)

const requestKind = "CERTIFICATE REQUEST"

// Request makes a key in dir/name, unless there is one, and a signing request for it, which is no secret.
// The fingerprint is for its owner to compare with what the signer sees.
func Request(dir, name string) (path, fingerprint string, err error) {
	if name != coordinatorFolder {
		if err := checkName(name); err != nil {
			return "", "", err
		}
	}
	key, err := keyAt(filepath.Join(dir, name, keyFile))
	if err != nil {
		return "", "", err
	}
	der, err := x509.CreateCertificateRequest(rand.Reader, &x509.CertificateRequest{Subject: pkix.Name{CommonName: name}}, key)
	if err != nil {
		return "", "", err
	}
	path = filepath.Join(dir, name, name+requestSuffix)
	return path, fingerprintOf(&key.PublicKey), writePEM(path, requestKind, der)
}

// Signed is what SignRequest did.
type Signed struct {
	Holder      Holder
	Fingerprint string
	// Folder is to go back to the holder, and Written also has any other that was made.
	Folder  string
	Written []string
}

// SignRequest certifies the key of the request in a file, for a site or the coordinator. The signer and not
// the request decides the role: for an analyst, analyst must be the name in the request.
func SignRequest(dir, file, analyst string, validFor time.Duration) (Signed, error) {
	request, err := readPEM(file, parseRequest)
	if err != nil {
		return Signed{}, fmt.Errorf("--sign needs a file from `peeropt certs --request`: %w", err)
	}
	h, key := Holder{Site, request.Subject.CommonName}, request.PublicKey.(*ecdsa.PublicKey)
	names := []string{h.Name}
	switch {
	case analyst != "" && analyst != h.Name:
		return Signed{}, fmt.Errorf("%s asks for the name %.140q, not for --analyst %q", file, h.Name, analyst)
	case analyst != "":
		h.Role = Analyst
	case h.Name == coordinatorFolder:
		h, names = theCoordinator, nil
	}
	ca := &authority{dir: dir, now: time.Now(), validFor: validFor}
	if err = ca.open(names); err == nil {
		err = ca.grant(h, key, request.Raw)
	}
	if err == nil && !exists(ca.folderOf(theCoordinator)) && slices.Contains(ca.written, ca.home()) {
		err = ca.equip(theCoordinator)
	}
	return Signed{h, fingerprintOf(key), ca.folderOf(h), ca.written}, err
}

func parseRequest(der []byte) (*x509.CertificateRequest, error) {
	request, err := x509.ParseCertificateRequest(der)
	if err != nil {
		return nil, errors.New("it is no signing request")
	}
	if key, ok := request.PublicKey.(*ecdsa.PublicKey); !ok || key.Curve != elliptic.P256() {
		return nil, errors.New("its key is not ECDSA P-256")
	}
	return request, request.CheckSignature()
}

func (ca *authority) grant(h Holder, key *ecdsa.PublicKey, request []byte) error {
	folder := ca.folderOf(h)
	held, err := ca.heldBy(h)
	if err != nil {
		return err
	}
	if err := ca.checkUnclaimed(h, key); err != nil {
		return err
	}
	if own, err := readKey(filepath.Join(folder, keyFile)); err == nil && !key.Equal(&own.PublicKey) {
		return fmt.Errorf("%s holds another key of %s; move that folder away", folder, h)
	}
	// The request stays in the folder, to show that the key is elsewhere.
	if err := writePEM(filepath.Join(folder, h.Name+requestSuffix), requestKind, request); err != nil {
		return err
	}
	if h.Role == Site {
		if err := sealGossipKey(folder, ca.gossip, key); err != nil {
			return err
		}
	}
	ca.wrote(folder)
	return ca.certify(h, held, key)
}

// checkUnclaimed keeps a request from taking over a name that is in use, or from bringing a revoked key back.
func (ca *authority) checkUnclaimed(h Holder, key *ecdsa.PublicKey) error {
	issued, err := ca.issued()
	for _, cert := range issued {
		switch revoked, sameKey := ca.revoked.has(cert), key.Equal(cert.PublicKey); {
		case revoked && sameKey:
			return fmt.Errorf("the key in this request is revoked; %s must move its folder away and make a new request", h)
		case !revoked && !sameKey && holderOf(cert).Name == h.Name && ca.now.Before(cert.NotAfter):
			return fmt.Errorf("%s already has a certificate for another key; to replace that, first run `peeropt certs --revoke` on the name", holderOf(cert))
		}
	}
	return err
}

// requestIn returns the signing request in a holder's folder, if it has one.
func requestIn(folder string) string {
	if path := filepath.Join(folder, filepath.Base(folder)+requestSuffix); exists(path) {
		return path
	}
	return ""
}

func fingerprintOf(key *ecdsa.PublicKey) string {
	point, _ := key.Bytes() // it was generated or parsed
	sum := sha256.Sum256(point)
	return fmt.Sprintf("%x-%x-%x-%x", sum[:4], sum[4:8], sum[8:12], sum[12:16])
}
