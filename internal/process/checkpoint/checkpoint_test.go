package checkpoint

import (
	"crypto/sha256"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/net/wire"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/internal/test/expect"
)

func saved(t *testing.T) (*Store, []byte) {
	t.Helper()
	s := expect.Must(Open(filepath.Join(t.TempDir(), "state")))
	t.Cleanup(func() { s.Close() })
	if c, err := s.Load(); c != nil || err != nil {
		t.Fatalf("a new folder holds %v, %v", c, err)
	}
	want := &pb.Checkpoint{Name: "north", Round: 7, X: []float64{1, 2}, Assignment: &pb.Assignment{Run: []byte("{}")}}
	if err := s.Save(want); err != nil {
		t.Fatal(err)
	}
	if got := expect.Must(s.Load()); !proto.Equal(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
	return s, expect.Must(os.ReadFile(s.Path))
}

func (s *Store) loadFrom(t *testing.T, content []byte) error {
	t.Helper()
	if err := os.WriteFile(s.Path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	_, err := s.Load()
	return err
}

func TestEveryCutAndFlippedByteIsDetected(t *testing.T) {
	s, whole := saved(t)
	for i := range whole {
		flipped := slices.Clone(whole)
		flipped[i] ^= 1
		if cut, flip := s.loadFrom(t, whole[:i]), s.loadFrom(t, flipped); !errors.Is(cut, ErrTorn) || !errors.Is(flip, ErrTorn) {
			t.Fatalf("at byte %d a cut gives %v, and a flip %v", i, cut, flip)
		}
	}
}

func TestLaterFormatIsNotTakenForDamage(t *testing.T) {
	s, whole := saved(t)
	body := whole[:len(whole)-sha256.Size]
	body[len(magic)+3]++
	sum := sha256.Sum256(body)
	if err := s.loadFrom(t, append(body, sum[:]...)); err == nil || !strings.Contains(err.Error(), "upgrade peeropt") {
		t.Error(err)
	}
}

func TestSetAsideOverwritesNothing(t *testing.T) {
	s, whole := saved(t)
	first := expect.Must(s.SetAside())
	_ = s.loadFrom(t, []byte("junk"))
	if second := expect.Must(s.SetAside()); second == first || !slices.Equal(expect.Must(os.ReadFile(first)), whole) {
		t.Errorf("set aside as %s and %s", first, second)
	}
	if err := s.Remove(); err != nil {
		t.Error(err)
	}
}

func TestOneHolderAtATime(t *testing.T) {
	s, _ := saved(t)
	dir := filepath.Dir(s.Path)
	litter, other := expect.Must(os.CreateTemp(dir, ".checkpoint.*")), expect.Must(os.Create(filepath.Join(dir, ".checkpoint.notes")))
	litter.Close()
	other.Close()
	if _, err := Open(dir); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("a second holder got %v", err)
	}
	s.Close()
	expect.Must(Open(dir)).Close()
	if _, err := os.Stat(litter.Name()); err == nil {
		t.Error("a half-written file stays")
	}
	expect.Must(os.Stat(other.Name()))
}

// The fixture is that of a real agent, and is never to be made anew: users' checkpoints must outlive an upgrade.
func TestFormat1StillOpens(t *testing.T) {
	p := expect.Must((&Store{Path: "testdata/format-1"}).Load())
	run := expect.Must(setup.Decode(p.Assignment.Run))
	c := expect.Must(wire.CheckpointFrom(p, len(run.Names)))
	if p.Name != "north" || !slices.Equal(run.Names, []string{"north", "south"}) || run.Settings.Method != "unified" || run.Settings.L2 != 1 {
		t.Errorf("agent %q of %+v", p.Name, run)
	}
	if c.Round == 0 || len(c.X) != 3 || len(c.Links[0].Flow) != 3 || !slices.Equal(c.Plan.Schema.Features(), []string{"dose", "ward=b"}) {
		t.Errorf("%+v", c)
	}
	if table := expect.Must(datafile.Read("testdata/north.csv", datafile.Format{})); p.Fingerprint != "data "+table.Fingerprint() {
		t.Error("its rows are no longer recognised")
	}
}
