package script

import (
	"cmp"
	"io"
	"os"
	"runtime"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A worker and its script take turns on one core. Go's poller and its ordinary system calls would wake
// other threads at each turn, often on a core that another script is using. So the calls here are raw.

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
			if n, _, errno := unix.RawSyscall6(unix.SYS_VMSPLICE, fd, uintptr(unsafe.Pointer(&pages)), 1, unix.SPLICE_F_NONBLOCK, 0, 0); errno == 0 {
				request = request[n:]
			}
			return true
		})
	}
	if len(request) > 0 {
		_, _ = pipe.Write(request) // if the process has ended, reading shows how
	}
}

// replyPipe returns a pipe that Go's poller does not watch.
func replyPipe() (io.ReadCloser, *os.File, error) {
	var ends [2]int
	if err := unix.Pipe2(ends[:], unix.O_CLOEXEC); err != nil {
		return nil, nil, err
	}
	return polled{os.NewFile(uintptr(ends[0]), "replies")}, os.NewFile(uintptr(ends[1]), "output"), nil
}

// A polled file waits for data in short spells, so that Close ends a Read. It has one reader.
type polled struct{ file *os.File }

// In the first spell the thread keeps its processor, as a busy goroutine
// would. The signal by which Go preempts that, or stops it to collect garbage, ends the spell.
const (
	firstSpell = 30 * time.Millisecond
	laterSpell = 100 * time.Millisecond
)

// readers counts the reads of all polled files that are under way.
var readers atomic.Int32

func (p polled) Read(into []byte) (n int, err error) {
	// With more readers than processors, one that kept its own would hold up the others.
	keep := int(readers.Add(1)) <= runtime.GOMAXPROCS(0)
	defer readers.Add(-1)
	raw, closed := p.file.SyscallConn()
	for ready := false; !ready && closed == nil; keep = false {
		closed = raw.Control(func(fd uintptr) {
			if ready = readable(fd, keep); ready {
				n, err = readReady(fd, into)
			}
		})
	}
	return n, cmp.Or(closed, err)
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

func readReady(fd uintptr, into []byte) (int, error) {
	switch n, _, errno := unix.RawSyscall(unix.SYS_READ, fd, uintptr(unsafe.Pointer(unsafe.SliceData(into))), uintptr(len(into))); {
	case errno != 0:
		return 0, errno
	case n == 0:
		return 0, io.EOF
	default:
		return int(n), nil
	}
}
