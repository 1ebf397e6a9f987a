package external

import (
	"cmp"
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/mcelab/mcelab/internal/atomicfile"
)

// A runner loads a script, and speaks the protocol for it.
var (
	//go:embed runner.R
	rRunner []byte
	//go:embed runner.py
	pythonRunner []byte
)

// command returns what starts a script. It writes the runner into a folder.
func command(path, folder string, o Options) ([]string, error) {
	whole, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	var (
		interpreter, flag string
		runner            []byte
	)
	switch strings.ToLower(filepath.Ext(path)) {
	case ".r":
		interpreter, flag, runner = cmp.Or(o.Rscript, "Rscript"), "--rscript", rRunner
	case ".py":
		interpreter, flag, runner = cmp.Or(o.Python, "python3"), "--python", pythonRunner
	default:
		if _, err := exec.LookPath(whole); err != nil {
			return nil, fmt.Errorf("%q is neither R, Python nor a program; end its name in .R or .py, or make it executable", path)
		}
		return []string{whole}, nil
	}
	program, err := exec.LookPath(interpreter)
	if err != nil {
		return nil, fmt.Errorf("%q needs %q, which is not found or cannot run; install it, or give its path with %s", path, interpreter, flag)
	}
	file := filepath.Join(folder, "runner"+filepath.Ext(path))
	if err := os.WriteFile(file, runner, 0o600); err != nil {
		return nil, fmt.Errorf("cannot write to the temporary folder: %w; set TMPDIR to one with room", atomicfile.Cause(err))
	}
	return []string{program, file, whole}, nil
}
