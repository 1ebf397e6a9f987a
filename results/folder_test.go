package results

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/internal/check"
)

// A failingLock answers every call with one error number.
type failingLock syscall.Errno

func (l failingLock) TryLock() (bool, error)  { return false, syscall.Errno(l) }
func (l failingLock) TryRLock() (bool, error) { return l.TryLock() }
func (failingLock) Close() error              { return nil }

func TestAFileSystemWithoutLocksServesAndKeepsOthersFiles(t *testing.T) {
	defer func(real func(string) fileLock) { newLock = real }(newLock)
	lacksLocks := map[syscall.Errno]bool{524: true, syscall.ENOSYS: true, syscall.ENOLCK: true, syscall.EIO: false}
	for code, usable := range lacksLocks {
		newLock = func(string) fileLock { return failingLock(code) }
		folder := t.TempDir()
		anothers := check.Must(atomicfile.Create(filepath.Join(folder, "saved")))
		for _, shared := range []bool{false, true} {
			if _, err := ClaimFolder(folder, origin, Terms{Shared: shared}); (err == nil) != usable {
				t.Errorf("error number %d gave the error %v", code, err)
			}
		}
		if err := anothers.Commit(func(io.Writer) error { return nil }); err != nil {
			t.Errorf("with error number %d, another process lost its file: %v", code, err)
		}
	}
}

func TestAWaitingClaimEndsWithItsContextOrItsLimit(t *testing.T) {
	defer func(limit time.Duration) { maxWait = limit }(maxWait)
	maxWait = 30 * time.Millisecond
	interrupted, interrupt := context.WithCancel(t.Context())
	interrupt()
	for _, name := range []string{".claim", ".lock"} {
		folder := t.TempDir()
		anothers := newLock(filepath.Join(folder, name))
		check.Must(anothers.TryLock())
		for ctx, want := range map[context.Context]error{interrupted: context.Canceled, t.Context(): context.DeadlineExceeded} {
			if _, err := ClaimFolderContext(ctx, folder, origin, Terms{Shared: true, Wait: true}); !errors.Is(err, want) {
				t.Errorf("behind %s it got the error %v, want %v", name, err, want)
			}
		}
		check.Must(0, anothers.Close())
	}
}

// A watchedLock calls a function once it is closed.
type watchedLock struct {
	fileLock
	closed func()
}

func (l watchedLock) Close() error {
	defer l.closed()
	return l.fileLock.Close()
}

// A merge may ask for the folder at the very moment when a submission lets the next claim in.
func TestABriefClaimIsOverBeforeTheNextIsTried(t *testing.T) {
	usual, folder := newLock, t.TempDir()
	defer func() { newLock = usual }()
	for _, brief := range []bool{true, false} {
		refusal := errors.New("no second claim was tried")
		newLock = func(path string) fileLock {
			return watchedLock{usual(path), func() {
				if filepath.Base(path) != ".claim" {
					return
				}
				newLock = usual
				var next *Folder
				if next, refusal = ClaimFolder(folder, origin, Terms{}); refusal == nil {
					next.Close()
				}
			}}
		}
		check.Must(ClaimFolder(folder, origin, Terms{Shared: true, Brief: brief})).Close()
		if brief && refusal != nil || !brief && !errors.Is(refusal, errInUse) {
			t.Errorf("after a claim with Brief %v, the next got the error %v", brief, refusal)
		}
	}
}
