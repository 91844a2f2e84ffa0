// Package certs makes and loads the keys for mutual TLS between sites, analysts and the coordinator.
//
// A certificate holds no address. It holds a host name under .invalid that is derived from
// its holder's role and name, so that standard TLS verification checks exactly those.
package certs

import (
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/peeropt/peeropt/internal/base/atomicfile"
)

const (
	authorityFolder   = "ca"
	coordinatorFolder = "coordinator"

	authorityFile    = "ca.pem"
	authorityKeyFile = "ca.key"
	certificateFile  = "cert.pem"
	keyFile          = "key.pem"
	gossipFile       = "gossip.key"
	sealedGossipFile = "gossip.sealed"
	revokedFile      = "revoked.pem"
	requestSuffix    = ".csr"
	// issuedFolder, within the authority's, has a copy of every certificate, so that each can be revoked.
	issuedFolder = "issued"

	gossipKeyBytes = 32
	maxNameBytes   = 128
)

var windowsDevice = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com[0-9¹²³]|lpt[0-9¹²³]) *(\.|$)`)

// checkName demands a name that is a plain folder name on every system, since folders get copied between them.
func checkName(name string) error {
	reserved := []string{authorityFolder, coordinatorFolder, authorityFile, authorityKeyFile, certificateFile, keyFile, gossipFile, revokedFile}
	unsafe := func(r rune) bool { return !unicode.IsPrint(r) || strings.ContainsRune(`/\:*?"<>|`, r) }
	var fault string
	switch {
	case name == "" || len(name) > maxNameBytes:
		fault = fmt.Sprintf("it must have 1 to %d bytes", maxNameBytes)
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unsafe):
		fault = `it may hold only printable characters, and none of / \ : * ? " < > |`
	case strings.Trim(name, ". ") != name || name[0] == '-':
		fault = "it may not start or end with a dot or a space, or start with a hyphen"
	case slices.Contains(reserved, strings.ToLower(name)) || windowsDevice.MatchString(name):
		fault = "it is reserved"
	default:
		return nil
	}
	return fmt.Errorf("%q cannot be a site's name or an analyst's: %s", name, fault)
}

// exists errs towards true, so that an unreadable file is reported and not replaced.
func exists(elements ...string) bool {
	_, err := os.Lstat(filepath.Join(elements...))
	return !errors.Is(err, fs.ErrNotExist)
}

func readFile(path string) ([]byte, error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s is missing; copy the whole folder that `peeropt certs` made", path)
	}
	return data, err
}

// readPEM parses a file's first PEM block.
func readPEM[T any](path string, parse func(der []byte) (T, error)) (T, error) {
	var none T
	data, err := readFile(path)
	if err != nil {
		return none, err
	}
	block, _ := pem.Decode(data)
	if block == nil {
		return none, fmt.Errorf("%s is damaged: it is not in PEM form", path)
	}
	parsed, err := parse(block.Bytes)
	if err != nil {
		return none, fmt.Errorf("%s is damaged: %w", path, err)
	}
	return parsed, nil
}

func readCertificate(path string) (*x509.Certificate, error) {
	return readPEM(path, x509.ParseCertificate)
}

func writePEM(path, kind string, der []byte) error {
	return atomicfile.Write(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o644)
}

func writeCertificate(path string, der []byte) error { return writePEM(path, "CERTIFICATE", der) }
