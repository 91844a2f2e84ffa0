// Package checkpoint keeps an agent's state in its --state-dir.
//
// The file is a magic line, a four-byte format number, a pb.Checkpoint, and the SHA-256 of all that.
package checkpoint

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"
	"google.golang.org/protobuf/proto"

	"github.com/peeropt/peeropt/internal/base/atomicfile"
	"github.com/peeropt/peeropt/internal/net/pb"
)

const (
	magic  = "peeropt checkpoint\n"
	format = 1
)

// ErrTorn is the error for a file that is not a whole checkpoint.
var ErrTorn = errors.New("is damaged or cut short")

// Store is a state directory, which one process holds at a time.
type Store struct {
	// Path is the checkpoint file.
	Path string
	lock *flock.Flock
}

// Open makes the directory if need be, and locks it until Close.
func Open(dir string) (*Store, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("--state-dir: %w", err)
	}
	s := &Store{Path: filepath.Join(dir, "checkpoint"), lock: flock.New(filepath.Join(dir, "lock"))}
	switch locked, err := s.lock.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("--state-dir: %w", err)
	case !locked:
		return nil, fmt.Errorf("--state-dir %s is in use by another agent: each needs its own", dir)
	}
	// A process that was killed while writing leaves atomicfile's temporary file.
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if number, ok := strings.CutPrefix(entry.Name(), ".checkpoint."); ok && strings.Trim(number, "0123456789") == "" {
			_ = os.Remove(filepath.Join(dir, entry.Name())) // at worst it stays
		}
	}
	return s, nil
}

// Close lets another process have the directory.
func (s *Store) Close() error { return s.lock.Unlock() }

// Save replaces the checkpoint atomically.
func (s *Store) Save(c *pb.Checkpoint) error {
	content, err := proto.MarshalOptions{}.MarshalAppend(binary.BigEndian.AppendUint32([]byte(magic), format), c)
	if err != nil {
		return err
	}
	sum := sha256.Sum256(content)
	return atomicfile.Write(s.Path, append(content, sum[:]...), 0o600)
}

// Load returns nil if there is no checkpoint.
func (s *Store) Load() (*pb.Checkpoint, error) {
	content, err := os.ReadFile(s.Path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	torn := fmt.Errorf("%s %w", s.Path, ErrTorn)
	start, end := len(magic)+4, len(content)-sha256.Size
	if end < start || !bytes.HasPrefix(content, []byte(magic)) || sha256.Sum256(content[:end]) != [sha256.Size]byte(content[end:]) {
		return nil, torn
	}
	if version := binary.BigEndian.Uint32(content[len(magic):]); version > format {
		return nil, fmt.Errorf("%s has format %d and this peeropt reads up to %d: upgrade peeropt", s.Path, version, format)
	}
	c := new(pb.Checkpoint)
	if proto.Unmarshal(content[start:end], c) != nil || c.Assignment == nil {
		return nil, torn
	}
	return c, nil
}

// SetAside renames a checkpoint that cannot be used, so that it is not lost, and returns its new path.
func (s *Store) SetAside() (string, error) {
	for copies := 1; ; copies++ {
		path := fmt.Sprintf("%s.unused-%d", s.Path, copies)
		if _, err := os.Lstat(path); err != nil {
			return path, os.Rename(s.Path, path)
		}
	}
}

// Remove deletes the checkpoint of a run that is over.
func (s *Store) Remove() error {
	if err := os.Remove(s.Path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
