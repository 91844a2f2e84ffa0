// Package archive keeps the files of the latest fits, a folder for each.
package archive

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"github.com/peeropt/peeropt/internal/base/atomicfile"
	"github.com/peeropt/peeropt/internal/process/request"
)

// The oldest fits are deleted beyond MaxBytes in all, or beyond the number that --keep gives.
const (
	MaxBytes    = 1 << 30
	DefaultKeep = 200
)

// Archive is not safe for concurrent use.
type Archive struct {
	// Keep is the most fits that it holds.
	Keep int

	dir    string
	lock   *flock.Flock
	memory map[string]map[string][]byte // in place of dir
	// shelved are the fits that count towards the limits, oldest first.
	shelved []entry
}

type entry struct {
	id    string
	bytes int64
}

// Open locks dir until Close, and returns the fits that it holds, oldest first. Without a dir, files stay in memory.
func Open(dir string, keep int) (a *Archive, ids []string, err error) {
	a = &Archive{Keep: keep, dir: dir}
	switch {
	case keep < 1:
		return nil, nil, errors.New("--keep must be above 0")
	case dir == "":
		a.memory = map[string]map[string][]byte{}
		return a, nil, nil
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, nil, fmt.Errorf("--out: %w", err)
	}
	a.lock = flock.New(filepath.Join(dir, ".lock"))
	if locked, err := a.lock.TryLock(); !locked {
		return nil, nil, fmt.Errorf("--out %s: %w", dir, cmp.Or(err, errors.New("another process keeps its fits there, and each needs its own")))
	}
	written := map[string]time.Time{}
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && entry.IsDir() && request.IsID(entry.Name()) {
			ids, written[entry.Name()] = append(ids, entry.Name()), info.ModTime()
		}
	}
	slices.SortStableFunc(ids, func(a, b string) int { return written[a].Compare(written[b]) })
	return a, ids, nil
}

// Close unlocks the folder.
func (a *Archive) Close() {
	if a.lock != nil {
		a.lock.Close()
	}
}

// Folder is where a fit's files are. It is empty for an archive in memory.
func (a *Archive) Folder(id string) string {
	if a.dir == "" {
		return ""
	}
	return filepath.Join(a.dir, id)
}

// Save stores one file of a fit.
func (a *Archive) Save(id, name string, data []byte) error {
	if a.dir != "" {
		return atomicfile.Write(filepath.Join(a.Folder(id), name), data, 0o666)
	}
	if a.memory[id] == nil {
		a.memory[id] = map[string][]byte{}
	}
	a.memory[id][name] = data
	return nil
}

// Load returns nil for a file that was not saved.
func (a *Archive) Load(id, name string) ([]byte, error) {
	if a.dir == "" {
		return a.memory[id][name], nil
	}
	data, err := os.ReadFile(filepath.Join(a.Folder(id), name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return data, err
}

// Shelve counts a fit whose files are complete towards the limits, and deletes the older ones that are beyond them.
func (a *Archive) Shelve(id string) (deleted []string, err error) {
	a.shelved = append(slices.DeleteFunc(a.shelved, func(e entry) bool { return e.id == id }), entry{id, a.sizeOf(id)})
	var total int64
	for _, e := range a.shelved {
		total += e.bytes
	}
	for len(a.shelved) > a.Keep || total > MaxBytes && len(a.shelved) > 1 {
		oldest := a.shelved[0]
		a.shelved, total, deleted = a.shelved[1:], total-oldest.bytes, append(deleted, oldest.id)
		if delete(a.memory, oldest.id); a.dir != "" {
			err = errors.Join(err, os.RemoveAll(a.Folder(oldest.id)))
		}
	}
	return deleted, err
}

func (a *Archive) sizeOf(id string) (bytes int64) {
	for _, data := range a.memory[id] {
		bytes += int64(len(data))
	}
	files, _ := os.ReadDir(a.Folder(id)) // without a folder, nothing is on disk
	for _, file := range files {
		if info, err := file.Info(); err == nil {
			bytes += info.Size()
		}
	}
	return bytes
}
