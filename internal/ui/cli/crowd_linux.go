package cli

import (
	"runtime"
	"time"

	"golang.org/x/sys/unix"
)

// shareCores has the processes that this goroutine starts take turns, when there are several to a core.
// Otherwise each message preempts its sender, and idle timers wake every process thousands of times a second.
// The goroutine keeps its thread, which ends with it.
func shareCores(perCore int) {
	runtime.LockOSThread()
	// Both are only hints.
	if attributes, err := unix.SchedGetAttr(0, 0); err == nil && attributes.Policy == unix.SCHED_NORMAL {
		_ = unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_BATCH, Nice: attributes.Nice}, 0)
	}
	slack := min(time.Duration(perCore)*50*time.Microsecond, 5*time.Millisecond)
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, uintptr(slack), 0, 0, 0)
}
