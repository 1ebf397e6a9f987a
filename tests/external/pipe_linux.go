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

// send lends the request's pages to the pipe, which saves a copy. The caller keeps them as they are until the reply.
func send(pipe *os.File, request []byte) {
	if raw, err := pipe.SyscallConn(); err == nil {
		_ = raw.Write(func(fd uintptr) bool {
			pages := unix.Iovec{Base: &request[0]}
			pages.SetLen(len(request))
			if n, err := unix.Vmsplice(int(fd), []unix.Iovec{pages}, unix.SPLICE_F_NONBLOCK); err == nil {
				request = request[n:]
			}
			return true
		})
	}
	if len(request) > 0 {
		_, _ = pipe.Write(request) // if the process has ended, reading shows how
	}
}
