// Package atomicfile replaces files so that a crash leaves the old content or the new, never a mix.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

const (
	forOwner  fs.FileMode = 0o600
	forGroup  fs.FileMode = 0o070
	forOthers fs.FileMode = 0o007
)

// Write stores data at path, creating the folder if need be. A new file gets mode, less the umask.
// One that is replaced keeps its permissions, unless mode is for the owner alone.
// Symbolic links are followed, and a pipe or a device is written to, not replaced.
func Write(path string, data []byte, mode fs.FileMode) error {
	return write(path, data, mode, nil)
}

// WritePart is Write for data from the file source. A new file is open to nobody to whom source is closed.
func WritePart(path string, data []byte, source fs.FileInfo) error {
	return write(path, data, source.Mode().Perm()&0o666|forOwner, source)
}

func write(path string, data []byte, mode fs.FileMode, source fs.FileInfo) error {
	target, old, err := follow(path)
	switch {
	case err != nil:
	case old != nil && !old.Mode().IsRegular():
		err = stream(target, data)
	case old != nil:
		err = replace(target, data, forOwner, func(f *os.File) error { return inherit(f, old, mode) })
	default:
		err = replace(target, data, mode, func(f *os.File) error { return confine(f, source) })
	}
	if err != nil {
		return fmt.Errorf("writing %s: %w", path, err)
	}
	return nil
}

// follow returns where path leads, and what is there, if anything. It stops at a link that stands
// for an open file, as /dev/stdout does, because whoever holds that file would not see a replacement.
func follow(path string) (string, fs.FileInfo, error) {
	const mostLinks = 40
	for range mostLinks {
		info, err := os.Lstat(path)
		if errors.Is(err, fs.ErrNotExist) {
			return path, nil, nil
		}
		if err != nil || info.Mode()&fs.ModeSymlink == 0 {
			return path, info, err
		}
		// Split and plain joining leave ".." for the system to resolve, after any link before it.
		dir, _ := filepath.Split(path)
		if actual, err := filepath.EvalSymlinks(dir); err == nil && strings.HasPrefix(actual, "/proc/") {
			return path, info, nil
		}
		if path, err = os.Readlink(path); err != nil {
			return "", nil, err
		}
		if !filepath.IsAbs(path) {
			path = dir + path
		}
	}
	return "", nil, errors.New("too many symbolic links")
}

func stream(path string, data []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	return errors.Join(err, f.Close())
}

// replace settles who may read the new file before anything is in it.
func replace(path string, data []byte, mode fs.FileMode, settle func(*os.File) error) error {
	dir, _ := filepath.Split(path)
	if err := os.MkdirAll(dir+".", 0o755); err != nil {
		return err
	}
	f, err := os.OpenFile(dir+".peeropt-"+rand.Text(), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	if err = settle(f); err == nil {
		_, err = f.Write(data)
	}
	if err = errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	return os.Rename(f.Name(), path)
}

func inherit(f *os.File, old fs.FileInfo, asked fs.FileMode) error {
	mode := old.Mode().Perm()
	if asked&(forGroup|forOthers) == 0 {
		mode &^= forGroup | forOthers
	}
	if !takeGroup(f, old) {
		mode = withoutGroup(mode)
	}
	err := f.Chmod(mode)
	takeOwner(f, old)
	return err
}

// confine keeps what source allows its group from going to another group.
func confine(f *os.File, source fs.FileInfo) error {
	if source == nil || source.Mode().Perm() == withoutGroup(source.Mode().Perm()) || takeGroup(f, source) {
		return nil
	}
	info, err := f.Stat()
	if err != nil {
		return err
	}
	return f.Chmod(info.Mode().Perm() & withoutGroup(source.Mode().Perm()))
}

// withoutGroup leaves the group only what everyone has.
func withoutGroup(mode fs.FileMode) fs.FileMode { return mode &^ (forGroup &^ (mode & forOthers << 3)) }
