package certs

import (
	"bytes"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
)

const year = 365 * day

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, mention string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), mention) {
		t.Errorf("got %v, want an error with %q", err, mention)
	}
}

func issued(t *testing.T, sites ...string) string {
	t.Helper()
	dir := t.TempDir()
	_, err := Issue(dir, sites, year)
	must(t, err)
	return dir
}

func agent(t *testing.T, dir, name string) *Identity {
	t.Helper()
	id, err := LoadAgent(dir, name)
	must(t, err)
	return id
}

func contents(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, path))
		files[path] = string(data)
		return err
	}))
	return files
}

func TestFoldersHoldOnlyWhatTheirHolderNeeds(t *testing.T) {
	dir := issued(t, "a")
	files := contents(t, dir)
	want := []string{"a/ca.pem", "a/cert.pem", "a/gossip.key", "a/key.pem", "ca/ca.key", "ca/ca.pem", "ca/gossip.key",
		"coordinator/ca.pem", "coordinator/cert.pem", "coordinator/key.pem"}
	maps.DeleteFunc(files, func(path, _ string) bool { return strings.HasPrefix(path, "ca/issued/") })
	if got := slices.Sorted(maps.Keys(files)); !slices.Equal(got, want) {
		t.Fatalf("wrote %v", got)
	}
	for path, content := range files {
		if path != "ca/ca.key" && strings.Contains(content, files["ca/ca.key"]) {
			t.Errorf("%s holds the CA's key", path)
		}
		info, err := os.Stat(filepath.Join(dir, path))
		must(t, err)
		if strings.Contains(path, "key") && info.Mode().Perm() != 0o600 && runtime.GOOS != "windows" {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
	}
	elsewhere := filepath.Join(t.TempDir(), "tls")
	must(t, os.Rename(filepath.Join(dir, "a"), elsewhere))
	if name := agent(t, elsewhere, "").Name(); name != "a" {
		t.Errorf("the moved folder is that of %q", name)
	}
	_, err := LoadCoordinator(filepath.Join(dir, "coordinator"))
	must(t, err)
}

func TestSitesCanBeAddedLater(t *testing.T) {
	dir := issued(t, "a")
	before := contents(t, dir)
	written, err := Issue(dir, []string{"a", "b"}, year)
	must(t, err)
	if !slices.Equal(written, []string{filepath.Join(dir, "b")}) {
		t.Errorf("wrote %v", written)
	}
	after := contents(t, dir)
	for path, content := range before {
		if after[path] != content {
			t.Errorf("%s changed", path)
		}
	}
	a, b := agent(t, dir, "a"), agent(t, dir, "b")
	must(t, handshake(t, b.ToAgent("a"), a.Server()).err)
	if key := a.GossipKey(); len(key) != 32 || !bytes.Equal(key, b.GossipKey()) || bytes.Equal(key, agent(t, issued(t, "a"), "a").GossipKey()) {
		t.Error("the gossip key must be shared by one CA's sites and no others")
	}
}

func TestExpiredCertificateIsRenewedForTheSameKey(t *testing.T) {
	dir := t.TempDir()
	_, err := issueAt(time.Now().Add(-2*year), dir, []string{"a"}, year)
	must(t, err)
	_, err = LoadAgent(dir, "a")
	wantError(t, err, "cert.pem expired")
	before := contents(t, dir)
	_, err = Issue(dir, []string{"a"}, year)
	must(t, err)
	agent(t, dir, "a")
	for path, content := range contents(t, dir) {
		if renewed := before[path] != content; renewed != strings.HasSuffix(path, "cert.pem") && !strings.HasPrefix(path, "ca/issued/") {
			t.Errorf("%s: changed is %v", path, renewed)
		}
	}
}

func TestUnsafeNamesAreRefusedBeforeAnythingIsWritten(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"", ".", "..", "../up", "a/b", `a\b`, "c:", ".hidden", "-flag", "dot.", " a", "a\n", "\xff",
		"ca", "CA", "Coordinator", "cert.pem", "nul", "COM1.txt", "good", "Good", strings.Repeat("n", 129)} {
		if _, err := Issue(dir, []string{"good", name}, year); err == nil {
			t.Errorf("%q was accepted", name)
		}
	}
	_, err := Issue(dir, []string{"good"}, 0)
	wantError(t, err, "valid for some time")
	if files := contents(t, dir); len(files) > 0 {
		t.Errorf("%d files were written", len(files))
	}
	_, err = Issue(issued(t, "site"), []string{"SITE"}, year)
	wantError(t, err, "share one folder")
}

// damage is something done to the folder of sites a and b, with another CA's folder to hand.
type damage func(dir, other string) error

func remove(path string) damage {
	return func(dir, _ string) error { return os.RemoveAll(filepath.Join(dir, path)) }
}

func garble(path string) damage {
	return func(dir, _ string) error { return os.WriteFile(filepath.Join(dir, path), []byte("abcd"), 0o600) }
}

func swapForOtherCA(path string) damage {
	return func(dir, other string) error {
		return os.Rename(filepath.Join(other, path), filepath.Join(dir, path))
	}
}

func move(from, to string) damage {
	return func(dir, _ string) error { return os.Rename(filepath.Join(dir, from), filepath.Join(dir, to)) }
}

func TestIssueLeavesADamagedFolderAlone(t *testing.T) {
	for mention, harm := range map[string]damage{
		"put that back":         remove("ca"),
		"ca.key is missing":     remove("ca/ca.key"),
		"gossip.key is missing": remove("ca/gossip.key"),
		"is not the key of":     swapForOtherCA("ca/ca.key"),
		"another CA":            swapForOtherCA("a/cert.pem"),
		`belongs to site "b"`:   move("b/cert.pem", "a/cert.pem"),
		"key.pem is damaged":    garble("a/key.pem"),
	} {
		dir := issued(t, "a", "b")
		must(t, harm(dir, issued(t, "a")))
		before := contents(t, dir)
		_, err := Issue(dir, []string{"a", "c"}, year)
		wantError(t, err, mention)
		if !maps.Equal(before, contents(t, dir)) {
			t.Errorf("%s: files changed", mention)
		}
	}
}

func TestLoadNamesTheFault(t *testing.T) {
	for mention, harm := range map[string]damage{
		`no certificate for site "a"`: remove("a"),
		"cert.pem is missing":         remove("a/cert.pem"),
		"key.pem is missing":          remove("a/key.pem"),
		"ca.pem is missing":           remove("a/ca.pem"),
		"gossip.key is missing":       remove("a/gossip.key"),
		"gossip.key is damaged":       garble("a/gossip.key"),
		"cert.pem is damaged":         garble("a/cert.pem"),
		"not issued by the CA":        swapForOtherCA("a/ca.pem"),
		"is not the key of":           move("b/key.pem", "a/key.pem"),
	} {
		dir := issued(t, "a", "b")
		must(t, harm(dir, issued(t, "a")))
		_, err := LoadAgent(dir, "a")
		wantError(t, err, mention)
	}

	dir := issued(t, "a")
	for _, c := range []struct{ folder, name, mention string }{
		{"a", "A", `belongs to site "a", but this process is site "A"`},
		{"coordinator", "", "belongs to the coordinator"},
		{"coordinator", "coordinator", "belongs to the coordinator"},
		{".", "", "--name"},
		{".", "../a", "cannot be a site's name"},
		{"absent", "a", "is missing"},
	} {
		_, err := LoadAgent(filepath.Join(dir, c.folder), c.name)
		wantError(t, err, c.mention)
	}
	_, err := LoadCoordinator(filepath.Join(dir, "a"))
	wantError(t, err, `belongs to site "a", but this process is the coordinator`)

	for mention, now := range map[string]time.Time{"clock": time.Now().Add(year), "ca.pem expired": time.Now().Add(-30 * year)} {
		dir := t.TempDir()
		_, err := issueAt(now, dir, nil, year)
		must(t, err)
		_, err = LoadCoordinator(dir)
		wantError(t, err, mention)
	}
}
