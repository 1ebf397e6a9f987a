package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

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
