//go:build linux

package atomicfile

import (
	"fmt"
	"io/fs"
	"os"
	"syscall"
	"testing"
)

func check(t *testing.T, errs ...error) {
	t.Helper()
	for _, err := range errs {
		if err != nil {
			t.Fatal(err)
		}
	}
}

func inEmptyFolder(t *testing.T, umask int) {
	t.Chdir(t.TempDir())
	before := syscall.Umask(umask)
	t.Cleanup(func() { syscall.Umask(before) })
}

func wantMode(t *testing.T, path string, want fs.FileMode) {
	t.Helper()
	info, err := os.Lstat(path)
	if check(t, err); info.Mode() != want {
		t.Errorf("%s is %v, want %v", path, info.Mode(), want)
	}
}

func wantText(t *testing.T, path, want string) {
	t.Helper()
	text, err := os.ReadFile(path)
	if check(t, err); string(text) != want {
		t.Errorf("%s holds %q, want %q", path, text, want)
	}
}

func TestNewFilesFollowTheUmaskAndTheirSource(t *testing.T) {
	for _, c := range []struct {
		umask               int
		source, plain, part fs.FileMode
	}{{0o077, 0o644, 0o600, 0o600}, {0o022, 0o600, 0o644, 0o600}, {0o022, 0o440, 0o644, 0o640}, {0o002, 0o755, 0o664, 0o644}} {
		t.Run(fmt.Sprintf("%o %v", c.umask, c.source), func(t *testing.T) {
			inEmptyFolder(t, c.umask)
			check(t, os.WriteFile("source", nil, 0), os.Chmod("source", c.source))
			source, err := os.Stat("source")
			check(t, err, Write("new/plain", nil, 0o666), WritePart("part", nil, source))
			wantMode(t, "new/plain", c.plain)
			wantMode(t, "part", c.part)
		})
	}
}

func TestAReplacedFileKeepsItsPermissions(t *testing.T) {
	inEmptyFolder(t, 0o022)
	for _, c := range []struct{ old, asked, want fs.FileMode }{{0o600, 0o666, 0o600}, {0o664, 0o666, 0o664}, {0o644, 0o600, 0o600}} {
		check(t, os.WriteFile("file", []byte("old"), 0o600), os.Chmod("file", c.old), Write("file", []byte("new"), c.asked))
		wantMode(t, "file", c.want)
		wantText(t, "file", "new")
	}
	if left, _ := os.ReadDir("."); len(left) != 1 {
		t.Errorf("the folder holds %v", left)
	}
}

func TestAnotherGroupGetsOnlyWhatEveryoneHas(t *testing.T) {
	for mode, want := range map[fs.FileMode]fs.FileMode{0o640: 0o600, 0o664: 0o644, 0o644: 0o644} {
		if got := withoutGroup(mode); got != want {
			t.Errorf("%v becomes %v, want %v", mode, got, want)
		}
	}
}

func TestLinksAreFollowed(t *testing.T) {
	inEmptyFolder(t, 0o022)
	check(t, os.MkdirAll("a/b", 0o700), os.Symlink("a/b", "short"), os.Symlink("../target", "a/b/link"),
		os.Symlink("short/link", "chain"), os.Symlink("loop", "loop"))
	for _, text := range []string{"while dangling", "again"} {
		check(t, Write("chain", []byte(text), 0o666))
		wantText(t, "a/target", text)
		wantMode(t, "chain", fs.ModeSymlink|0o777)
	}
	if Write("loop", nil, 0o666) == nil || Write("a", nil, 0o666) == nil {
		t.Error("a loop or a folder was written to")
	}
}

func TestPipesAndOpenFilesAreWrittenTo(t *testing.T) {
	inEmptyFolder(t, 0o022)
	check(t, syscall.Mkfifo("pipe", 0o600))
	written := make(chan error)
	go func() { written <- Write("pipe", []byte("rows"), 0o666) }()
	wantText(t, "pipe", "rows")
	check(t, <-written)
	wantMode(t, "pipe", fs.ModeNamedPipe|0o600)

	log, err := os.Create("log")
	check(t, err)
	defer log.Close()
	_, err = log.WriteString("first ")
	check(t, err, Write(fmt.Sprint("/dev/fd/", log.Fd()), []byte("second"), 0o666))
	wantText(t, "log", "first second")
}
