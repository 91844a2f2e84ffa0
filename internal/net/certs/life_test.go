package certs

import (
	"bytes"
	"encoding/base64"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// enrol has a key made on another machine, and returns its folder there once the signer's files have come back.
func enrol(t *testing.T, dir, name, analyst string) string {
	t.Helper()
	request, fingerprint, err := Request(t.TempDir(), name)
	must(t, err)
	signed, err := SignRequest(dir, request, analyst, year)
	must(t, err)
	if signed.Fingerprint != fingerprint {
		t.Errorf("the signer sees %s, and the owner %s", signed.Fingerprint, fingerprint)
	}
	for file, content := range contents(t, signed.Folder) {
		must(t, os.WriteFile(filepath.Join(filepath.Dir(request), file), []byte(content), 0o600))
	}
	return filepath.Dir(request)
}

func TestRequestedKeyWorksAndNoSecretTravels(t *testing.T) {
	dir := issued(t, "a")
	a, b := agent(t, dir, "a"), agent(t, enrol(t, dir, "b", ""), "")
	must(t, handshake(t, a.ToAgent("b"), b.Server()).err)
	if !bytes.Equal(a.GossipKey(), b.GossipKey()) {
		t.Error("the sites have different gossip keys")
	}
	for file, content := range contents(t, filepath.Join(dir, "b")) {
		if strings.Contains(content, "PRIVATE") || strings.Contains(content, base64.StdEncoding.EncodeToString(a.GossipKey())[:40]) {
			t.Errorf("%s holds a secret", file)
		}
	}
	_, err := issueAt(time.Now().Add(year-day), dir, []string{"b"}, year)
	must(t, err)
	renewed, err := readCertificate(filepath.Join(dir, "b", certificateFile))
	must(t, err)
	if !b.key.PublicKey.Equal(renewed.PublicKey) || renewed.Equal(b.certificate.Leaf) || exists(dir, "b", keyFile) {
		t.Error("a renewal must be for the key that the site has")
	}
}

func TestCoordinatorCanKeepItsKeyToo(t *testing.T) {
	dir := t.TempDir()
	coordinator, err := LoadCoordinator(enrol(t, dir, "coordinator", ""))
	must(t, err)
	must(t, handshake(t, agent(t, enrol(t, dir, "a", ""), "").ToCoordinator(), coordinator.Server()).err)
}

func TestRequestCannotTakeANameOrARole(t *testing.T) {
	dir := issued(t, "a")
	for name, mention := range map[string]string{"a": "already has a certificate", "coordinator": "already has a certificate"} {
		request, _, err := Request(t.TempDir(), name)
		must(t, err)
		_, err = SignRequest(dir, request, "", year)
		wantError(t, err, mention)
		_, err = SignRequest(dir, request, "registry", year)
		wantError(t, err, "not for --analyst")
	}
	_, err := SignRequest(dir, filepath.Join(dir, "a", certificateFile), "", year)
	wantError(t, err, "no signing request")
	_, err = LoadAgent(enrol(t, dir, "registry", "registry"), "")
	wantError(t, err, `belongs to analyst "registry"`)
	_, err = LoadAnalyst(filepath.Join(dir, "a"), "")
	wantError(t, err, "an analyst")
}

func TestAnAnalystWhoWasSignedAsASiteIsPutRight(t *testing.T) {
	dir := t.TempDir()
	_, err := SignRequest(dir, filepath.Join(enrol(t, dir, "registry", ""), "registry.csr"), "registry", year)
	wantError(t, err, "--revoke")
	_, err = Revoke(dir, "registry")
	must(t, err)
	must(t, os.RemoveAll(filepath.Join(dir, "registry")))
	_, err = LoadAnalyst(enrol(t, dir, "registry", "registry"), "")
	must(t, err)
}

func TestSignatureNamesItsSigner(t *testing.T) {
	dir := issued(t, "a", "b")
	a, b, message := agent(t, dir, "a"), agent(t, dir, "b"), []byte("a message")
	analyst, err := LoadAnalyst(enrol(t, dir, "registry", "registry"), "")
	must(t, err)
	sign := func(id *Identity) []byte {
		signature, err := id.Sign(message)
		must(t, err)
		return signature
	}
	must(t, b.Verify("a", message, sign(a)))
	wantError(t, b.Verify("a", []byte("another"), sign(a)), "not what was signed")
	wantError(t, b.Verify("a", message, sign(b)), `signed by site "b"`)
	wantError(t, b.Verify("registry", message, sign(analyst)), `signed by analyst "registry"`)
	wantError(t, b.Verify("a", message, sign(agent(t, issued(t, "a"), "a"))), "not good")
	wantError(t, b.Verify("a", message, nil), "missing")
	_, err = Revoke(dir, "a")
	must(t, err)
	wantError(t, b.Verify("a", message, sign(a)), "revoked")
}

func TestRevocationSpreadsAndCannotBeUndone(t *testing.T) {
	dir := issued(t, "a", "c")
	stolen, remote := enrol(t, dir, "b", ""), enrol(t, dir, "d", "")
	a, b, d := agent(t, dir, "a"), agent(t, stolen, ""), agent(t, remote, "")
	revoke := func(name string) []byte {
		_, err := Revoke(dir, name)
		must(t, err)
		list, err := a.Revocations()
		must(t, err)
		return list
	}
	earlier := revoke("c")
	must(t, os.RemoveAll(filepath.Join(dir, "b")))
	must(t, d.Learn(revoke("b")))
	must(t, d.Learn(earlier))
	for _, d := range []*Identity{d, agent(t, remote, "")} {
		if err := handshake(t, d.ToAgent("b"), b.Server()).err; err == nil || !strings.Contains(err.Error(), "revoked") {
			t.Errorf("calling the revoked site: %v", err)
		}
		_, err := d.Peer(handshake(t, b.ToAgent("d"), d.Server()).atServer)
		wantError(t, err, "revoked")
	}
	wantError(t, agent(t, issued(t, "a"), "a").Learn(earlier), "not signed by this CA")
	_, err := SignRequest(dir, filepath.Join(stolen, "b.csr"), "", year)
	wantError(t, err, "key in this request is revoked")
	_, err = Issue(dir, []string{"c"}, year)
	wantError(t, err, "is revoked")
	_, err = Revoke(dir, "nobody")
	wantError(t, err, "knows no certificate")
	must(t, handshake(t, d.ToAgent("b"), agent(t, enrol(t, dir, "b", ""), "").Server()).err)
}
