package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mcelab/mcelab/internal/check"
)

func TestAFailedWriteLeavesTheOldFileAndNothingElse(t *testing.T) {
	path, full := filepath.Join(t.TempDir(), "table"), errors.New("disk full")
	for _, step := range []struct {
		text string
		err  error
	}{{"whole", nil}, {strings.Repeat("part", 1<<16), full}} {
		err := Write(path, func(w io.Writer) error {
			check.Must(io.WriteString(w, step.text))
			return step.err
		})
		files, held := check.Must(os.ReadDir(filepath.Dir(path))), check.Must(os.ReadFile(path))
		if !errors.Is(err, step.err) || len(files) != 1 || string(held) != "whole" {
			t.Errorf("error %v, %d files, %d bytes held", err, len(files), len(held))
		}
	}
}

func TestARenameOnWindowsWaitsForAReader(t *testing.T) {
	for _, c := range []struct {
		system string
		code   syscall.Errno
		limit  time.Duration
		calls  int
	}{
		{"windows", 5, time.Hour, 3}, {"windows", 32, time.Hour, 3},
		{"windows", 32, -1, 1}, {"windows", 112, time.Hour, 1}, {"linux", 5, time.Hour, 1},
	} {
		calls := 0
		err := retryWhileOpen(c.system, c.limit, func() error {
			calls++
			if calls == 3 {
				return nil
			}
			return &os.LinkError{Op: "rename", Err: c.code}
		})
		if calls != c.calls || (err == nil) != (calls == 3) {
			t.Errorf("%+v: %d calls, and the error %v", c, calls, err)
		}
	}
}
