package external

import (
	"io"
	"os"
	"runtime"
	"sync/atomic"
	"time"
	"unsafe"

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

// replyPipe returns a pipe that Go's poller does not watch. Through that, each reply would
// wake other threads, often on a core that another script is using.
func replyPipe() (io.ReadCloser, *os.File, error) {
	var ends [2]int
	if err := unix.Pipe2(ends[:], unix.O_CLOEXEC); err != nil {
		return nil, nil, err
	}
	return polled{os.NewFile(uintptr(ends[0]), "replies")}, os.NewFile(uintptr(ends[1]), "output"), nil
}

// A polled file waits for data in short spells, so that Close ends a Read.
type polled struct{ file *os.File }

const (
	// In the first spell the thread keeps its processor, for less time than a busy goroutine would.
	// A signal ends any spell, so the garbage collector is not held up.
	firstSpell = 5 * time.Millisecond
	laterSpell = 100 * time.Millisecond
)

// readers counts the reads of all polled files that are under way.
var readers atomic.Int32

func (p polled) Read(into []byte) (int, error) {
	raw, err := p.file.SyscallConn()
	// With more readers than processors, one that kept its own would hold up the others.
	keep := int(readers.Add(1)) <= runtime.GOMAXPROCS(0)
	defer readers.Add(-1)
	for ready := false; !ready && err == nil; keep = false {
		err = raw.Control(func(fd uintptr) { ready = readable(fd, keep) })
	}
	if err != nil {
		return 0, err
	}
	return p.file.Read(into)
}

func (p polled) Close() error { return p.file.Close() }

// readable waits for one spell, and reports whether there is data or its end.
func readable(fd uintptr, keepProcessor bool) bool {
	watch := []unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}
	if keepProcessor {
		spell := unix.NsecToTimespec(int64(firstSpell))
		_, _, _ = unix.RawSyscall6(unix.SYS_PPOLL, uintptr(unsafe.Pointer(&watch[0])), 1, uintptr(unsafe.Pointer(&spell)), 0, 0, 0) // a failure sets no event
	} else {
		_, _ = unix.Poll(watch, int(laterSpell.Milliseconds())) // a failure sets no event
	}
	return watch[0].Revents != 0
}
