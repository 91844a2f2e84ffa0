//go:build unix

package atomicfile

import (
	"io/fs"
	"os"
	"syscall"
)

// takeGroup reports whether f could be given the group of like.
func takeGroup(f *os.File, like fs.FileInfo) bool {
	stat, ok := like.Sys().(*syscall.Stat_t)
	return ok && f.Chown(-1, int(stat.Gid)) == nil
}

func takeOwner(f *os.File, like fs.FileInfo) {
	if stat, ok := like.Sys().(*syscall.Stat_t); ok {
		_ = f.Chown(int(stat.Uid), -1) // only root may give a file away
	}
}
