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

// untouched returns room that costs no memory until it is written and is never freed, or else nil.
// Go may clear a new slice all at once, and would let as much garbage pile up beside it.
func untouched(size int) []float64 {
	pages, err := unix.Mmap(-1, 0, 8*size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	if err != nil {
		return nil
	}
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(pages))), size)[:0]
}
