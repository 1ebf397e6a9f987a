package external

import (
	"os"

	"golang.org/x/sys/unix"
)

// widen lets a pipe take a usual request at once, which saves switching between the two processes.
func widen(pipe *os.File) {
	if raw, err := pipe.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { _, _ = unix.FcntlInt(fd, unix.F_SETPIPE_SZ, 1<<19) }) // a narrow pipe is only slower
	}
}
