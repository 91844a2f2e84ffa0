package columns

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages spares a large new slice most of its page faults, which take longer than filling it.
func preferHugePages(v []float64) {
	if cap(v) >= 1<<19 {
		_ = unix.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), 8*cap(v)), unix.MADV_HUGEPAGE) // only a hint
	}
}
