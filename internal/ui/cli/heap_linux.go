package cli

import (
	"bytes"
	"os"
	"runtime"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugeHeap asks for huge pages under the start of the heap, where Linux gives them only on request.
// In a short run, faults on small pages can take a third of the time. The hint outlives the block
// that carries it, and that block is never written, so it costs no memory.
func preferHugeHeap() {
	const size = 256 << 20
	huge, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled")
	overcommit, _ := os.ReadFile("/proc/sys/vm/overcommit_memory")
	if !bytes.Contains(huge, []byte("[madvise]")) || bytes.HasPrefix(overcommit, []byte("2")) {
		return
	}
	var block strings.Builder // unlike make, it does not clear its memory
	block.Grow(size)
	block.WriteByte(0)
	_ = unix.Madvise(unsafe.Slice(unsafe.StringData(block.String()), size), unix.MADV_HUGEPAGE)
	block.Reset()
	runtime.GC()
}
