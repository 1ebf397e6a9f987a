// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"syscall"
	"time"
)

// A File is a hidden neighbour of its path until it is committed.
type File struct {
	temporary *os.File
	path      string
}

// Create starts a file, which must be ended by Commit.
func Create(path string) (*File, error) { return create(path, 0o666) }

func create(path string, mode fs.FileMode) (*File, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, errors.New("it is not an ordinary file")
	}
	hidden := filepath.Join(filepath.Dir(path), "."+rand.Text()[:12]+".partial")
	temporary, err := os.OpenFile(hidden, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, Cause(err)
	}
	return &File{temporary, path}, nil
}

// Commit fills the file and moves it to its path. On an error, what was there stays.
func (f *File) Commit(write func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(f.temporary, 1<<16)
	err := write(buffer)
	if err == nil {
		err = buffer.Flush()
	}
	if err == nil {
		err = f.temporary.Sync()
		if Unsupported(err) {
			err = nil
		}
	}
	if closing := f.temporary.Close(); err == nil {
		err = closing
	}
	if err == nil {
		err = Rename(f.temporary.Name(), f.path)
	}
	if err != nil {
		_ = os.Remove(f.temporary.Name()) // the first error is the one to report
	}
	return Cause(err)
}

// Rename is [os.Rename], but waits up to ten seconds on Windows, which refuses while a reader has either file open.
func Rename(from, to string) error {
	return retryWhileOpen(runtime.GOOS, 10*time.Second, func() error { return os.Rename(from, to) })
}

func retryWhileOpen(system string, limit time.Duration, rename func() error) error {
	const accessDenied, sharingViolation = 5, 32
	for end := time.Now().Add(limit); ; time.Sleep(20 * time.Millisecond) {
		err := rename()
		code, _ := errors.AsType[syscall.Errno](err)
		if system != "windows" || code != accessDenied && code != sharingViolation || time.Now().After(end) {
			return err
		}
	}
}

// Write creates and commits a file.
func Write(path string, write func(io.Writer) error) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	return f.Commit(write)
}

// WriteText writes a file that holds text.
func WriteText(path, text string) error {
	return Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}

// Ensure makes a file hold some content, and reports an error if its folder cannot be written to.
// A file that has the content already is not replaced, as on NFS that fails those who are reading it on other nodes.
func Ensure(path string, content []byte, mode fs.FileMode) error {
	f, err := create(path, mode)
	if err != nil {
		return err
	}
	if held, err := os.ReadFile(path); err == nil && bytes.Equal(held, content) {
		// The temporary file only shows that the folder is writable and has room.
		_, err = f.temporary.Write([]byte{0})
		err = cmp.Or(err, f.temporary.Close())
		_ = os.Remove(f.temporary.Name())
		return Cause(err)
	}
	return f.Commit(func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

var partialName = regexp.MustCompile(`^\.[A-Z2-7]{12}\.partial$`)

// Sweep removes what killed processes left half written in a folder, as far as it can. Nobody may be writing there.
func Sweep(folder string) {
	entries, _ := os.ReadDir(folder)
	for _, e := range entries {
		if partialName.MatchString(e.Name()) {
			_ = os.Remove(filepath.Join(folder, e.Name()))
		}
	}
}
