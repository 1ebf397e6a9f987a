package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"syscall"
)

// Cause strips the operation and path from a file system error, for a caller that names the file itself.
func Cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return e.Err
	}
	return err
}

// Full reports whether a write failed for want of room: on the disk, in a quota, or under a limit on a file's size.
func Full(err error) bool {
	code, _ := errors.AsType[syscall.Errno](err)
	if runtime.GOOS == "windows" {
		const handleDiskFull, diskFull = 39, 112
		return code == handleDiskFull || code == diskFull
	}
	return code == syscall.ENOSPC || code == syscall.EDQUOT || code == syscall.EFBIG
}

// Mend says what to do about a failed write.
func Mend(err error) string {
	if Full(err) {
		return "make room"
	}
	return "make the folder writable"
}

// Unwritable is the error of a result folder that cannot be made ready.
func Unwritable(folder string, err error) error {
	mend := "choose another"
	if Full(err) || errors.Is(err, fs.ErrPermission) {
		mend = Mend(err) + ", or choose another"
	}
	return fmt.Errorf("cannot write to the folder %q: %w; %s", folder, Cause(err), mend)
}

// Unsupported reports whether a file system lacks an operation, such as locking or syncing.
func Unsupported(err error) bool {
	// This is Linux's internal ENOTSUPP, which Cray's DVS lets out, and which has no name in package syscall.
	const notSupported = syscall.Errno(524)
	return errors.Is(err, errors.ErrUnsupported) || errors.Is(err, notSupported) ||
		errors.Is(err, syscall.ENOLCK) || errors.Is(err, syscall.EINVAL)
}
