// Package external runs tests and statistics that are written in R, in Python, or as any program that speaks
// the pipe protocol.
//
// A [Script] is the file, a [Test] one of its p-values, and a [Statistic] its statistic. Each archive goes to an idle
// process of the script, so there are as many processes as there are workers that call it at once.
package external

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/internal/script"
)

// DefaultTimeout is how long one call of a test may take.
const DefaultTimeout = time.Minute

// Options say how to run a script. The zero value has the defaults.
type Options struct {
	// Rscript and Python are the interpreters, by default Rscript and python3 on the PATH.
	Rscript, Python string
	Timeout         time.Duration
	// Printed, if set, hears the first lines that the script prints. Calls never overlap.
	Printed func(line string)
}

// A Failure is a script's own fault that ends a run: it does not load, or it fails every time.
type Failure struct{ Path, Problem string }

func (f *Failure) Error() string { return f.Path + " " + f.Problem }

// A Script is a file that defines a test, a statistic or a world. It is safe for concurrent use, and must be closed.
type Script struct {
	name, digest string
	program      *script.Program
}

var plainName = regexp.MustCompile(`^[\pL\pN_][\pL\pN_.+-]*$`)

// NameOf returns the name of the test in a file: the file's own, without its extension.
func NameOf(path string) string {
	base := filepath.Base(path)
	return strings.TrimSuffix(base, filepath.Ext(base))
}

// Open checks a file and its interpreter. Nothing runs before a test does.
func Open(path string, o Options) (*Script, error) {
	name := NameOf(path)
	digest, err := script.Digest(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the external test %q: %w; check the path", path, atomicfile.Cause(err))
	}
	if !plainName.MatchString(name) || strings.Contains(name, "..") {
		return nil, fmt.Errorf("the test in %q cannot be named after its file; rename it with letters, digits, - and _",
			path)
	}
	folder, err := os.MkdirTemp("", "mcelab-")
	if err != nil {
		return nil, fmt.Errorf("cannot make a temporary folder for %q: %w; set TMPDIR to one with room",
			path, atomicfile.Cause(err))
	}
	words, err := command(path, folder, o)
	if err != nil {
		_ = os.RemoveAll(folder) // at worst it stays among the temporary files
		return nil, err
	}
	if o.Timeout <= 0 {
		o.Timeout = DefaultTimeout
	}
	return &Script{name: name, digest: digest, program: script.New(script.Options{
		Name: name, Printed: o.Printed, Command: words, Folder: folder, Path: path, Digest: digest, Timeout: o.Timeout,
		Fail: func(problem string) error { return &Failure{path, problem} },
	})}, nil
}

// Name returns the name of the script's test.
func (s *Script) Name() string { return s.name }

// Digest returns a hash of the file. It does not cover the files that this one loads.
func (s *Script) Digest() string { return s.digest }

// Program returns the script's processes.
//
// Deprecated: It serves mcelab's own packages, and is not needed to run a test.
func (s *Script) Program() *script.Program { return s.program }

// Close ends the script's processes, and all that they started. No test of it may be running.
func (s *Script) Close() { s.program.Close() }
