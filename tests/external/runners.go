package external

import (
	"cmp"
	"embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/mcelab/mcelab/internal/atomicfile"
)

// A runner loads a script, and speaks the protocol for it with the help of a second file.
//
//go:embed runner.R mcelab_calls.R runner.py mcelab_calls.py
var runners embed.FS

// command returns what starts a script. It writes the runner into a folder.
func command(path, folder string, o Options) ([]string, error) {
	whole, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	var interpreter, flag, extension string
	switch strings.ToLower(filepath.Ext(path)) {
	case ".r":
		interpreter, flag, extension = cmp.Or(o.Rscript, "Rscript"), "--rscript", ".R"
	case ".py":
		interpreter, flag, extension = cmp.Or(o.Python, "python3"), "--python", ".py"
	default:
		if _, err := exec.LookPath(whole); err != nil {
			return nil, fmt.Errorf("%q is neither R, Python nor a program; end its name in .R or .py, or make "+
				"it executable", path)
		}
		return []string{whole}, nil
	}
	program, err := exec.LookPath(interpreter)
	if err != nil {
		return nil, fmt.Errorf("%q needs %q, which is not found or cannot run; install it, or give its path with %s",
			path, interpreter, flag)
	}
	for _, name := range []string{"runner" + extension, "mcelab_calls" + extension} {
		text, _ := runners.ReadFile(name) // it is embedded
		if err := os.WriteFile(filepath.Join(folder, name), text, 0o600); err != nil {
			return nil, fmt.Errorf("cannot write to the temporary folder: %w; set TMPDIR to one with room",
				atomicfile.Cause(err))
		}
	}
	return []string{program, filepath.Join(folder, "runner"+extension), whole}, nil
}
