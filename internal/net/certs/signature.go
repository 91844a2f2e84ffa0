package certs

import (
	"crypto"
	"crypto/rand"
	"crypto/x509"
	"encoding/asn1"
	"errors"
	"fmt"
	"slices"
)

// prefixed keeps a signature of ours from standing for one in a TLS handshake, and the reverse.
func prefixed(message []byte) []byte { return slices.Concat([]byte("peeropt signature\x00"), message) }

type envelope struct{ Certificate, Signature []byte }

// Sign returns a signature that carries its holder's certificate. The message should begin with what it is for.
func (id *Identity) Sign(message []byte) ([]byte, error) {
	signature, err := crypto.SignMessage(id.key, rand.Reader, prefixed(message), crypto.SHA256)
	if err != nil {
		return nil, err
	}
	return asn1.Marshal(envelope{id.certificate.Leaf.Raw, signature})
}

// Verify checks that the named site signed the message, with a certificate that is still good.
func (id *Identity) Verify(site string, message, signature []byte) error {
	signer, err := id.Signer(message, signature)
	if wanted := (Holder{Site, site}); err == nil && signer != wanted {
		return fmt.Errorf("it was signed by %s, not by %s", signer, wanted)
	}
	return err
}

// Signer returns who signed the message, with a certificate that is still good.
func (id *Identity) Signer(message, signature []byte) (Holder, error) {
	var e envelope
	if rest, err := asn1.Unmarshal(signature, &e); err != nil || len(rest) > 0 {
		return Holder{}, errors.New("its signature is missing or damaged")
	}
	cert, err := x509.ParseCertificate(e.Certificate)
	if err == nil {
		_, err = cert.Verify(x509.VerifyOptions{Roots: id.authority, KeyUsages: clientOnly})
	}
	if err != nil {
		return Holder{}, fmt.Errorf("its signer's certificate is not good: %w", err)
	}
	if cert.CheckSignature(x509.ECDSAWithSHA256, prefixed(message), e.Signature) != nil {
		return Holder{}, errors.New("it is not what was signed")
	}
	if err := id.checkRevocation(cert); err != nil {
		return Holder{}, err
	}
	return holderOf(cert), nil
}
