package certs

import (
	"crypto/ecdsa"
	"crypto/hpke"
	"encoding/base64"
	"fmt"
	"path/filepath"
	"strings"
)

const sealedFor = "peeropt gossip key"

// gossipKeyIn reads the gossip key of a site's folder, which came either with the site's key or sealed to it.
func gossipKeyIn(folder string, key *ecdsa.PrivateKey) ([]byte, error) {
	if !exists(folder, sealedGossipFile) {
		return readGossipKey(filepath.Join(folder, gossipFile))
	}
	return readPEM(filepath.Join(folder, sealedGossipFile), func(sealed []byte) ([]byte, error) {
		exchanger, err := key.ECDH()
		if err != nil {
			return nil, err
		}
		recipient, err := hpke.NewDHKEMPrivateKey(exchanger)
		if err != nil {
			return nil, err
		}
		return hpke.Open(recipient, hpke.HKDFSHA256(), hpke.AES256GCM(), []byte(sealedFor), sealed)
	})
}

// sealGossipKey writes the gossip key so that only the owner of a site's key can read it.
func sealGossipKey(folder string, gossip []byte, to *ecdsa.PublicKey) error {
	exchanger, err := to.ECDH()
	if err != nil {
		return err
	}
	recipient, err := hpke.NewDHKEMPublicKey(exchanger)
	if err != nil {
		return err
	}
	sealed, err := hpke.Seal(recipient, hpke.HKDFSHA256(), hpke.AES256GCM(), []byte(sealedFor), gossip)
	if err != nil {
		return err
	}
	return writePEM(filepath.Join(folder, sealedGossipFile), "PEEROPT SEALED KEY", sealed)
}

func readGossipKey(path string) ([]byte, error) {
	data, err := readFile(path)
	if err != nil {
		return nil, err
	}
	key, err := base64.StdEncoding.DecodeString(strings.TrimSpace(string(data)))
	if err != nil || len(key) != gossipKeyBytes {
		return nil, fmt.Errorf("%s is damaged: it must hold %d bytes in base64", path, gossipKeyBytes)
	}
	return key, nil
}

func createGossipKey(path string, key []byte) error {
	return createSecret(path, []byte(base64.StdEncoding.EncodeToString(key)+"\n"))
}
